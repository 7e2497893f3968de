import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { REPOSITORY } from '../../../../test/support/processes.js';
import { compile, printTypes, readSources } from '../index.js';

it('finds every *.generated.ts current; if not, run `npm run generate`', async () => {
  const library = readSources([join(REPOSITORY, 'yang-models')]);
  const files = ['apps', 'libs'].flatMap((top) =>
    readdirSync(join(REPOSITORY, top), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.generated.ts'))
      .map((name) => join(REPOSITORY, top, name)),
  );
  for (const file of files) {
    const implement = /^\/\/ Modules: (.+)$/m.exec(readFileSync(file, 'utf8'))?.[1].split(' ') ?? [];
    expect(implement, `the "// Modules:" line of ${file}`).not.toEqual([]);
    const modules = [...compile([], { library, implement }).modules.values()];
    await expect(printTypes(modules.filter(({ name }) => implement.includes(name)))).toMatchFileSnapshot(file);
  }
});
