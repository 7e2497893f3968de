import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { REPOSITORY } from './processes.js';

/** A path inside the folder of published YANG modules, which is not part of the repository. */
export function corpus(...parts: string[]): string {
  const root = resolve(REPOSITORY, process.env.YANG_CORPUS ?? '../shared/standards');
  if (!existsSync(root)) throw new Error(`no published YANG modules at ${root}; set YANG_CORPUS to their folder`);
  return resolve(root, ...parts);
}
