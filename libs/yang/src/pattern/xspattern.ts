import { createRequire } from 'node:module';

type Compile = (pattern: string) => (value: string) => boolean;

/** Has the tables of Unicode blocks and XML name characters. Few patterns need them, so it is loaded on demand. */
export function compileXsd(pattern: string): ReturnType<Compile> {
  return (createRequire(import.meta.url)('xspattern') as { compile: Compile }).compile(pattern);
}
