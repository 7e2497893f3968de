import { copyFileSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { moduleText } from '../support/models.js';
import { REPOSITORY, run, temporaryFolder } from '../support/processes.js';

const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

for (const name of ['node_modules', 'imports']) mkdirSync(join(folder, name));
symlinkSync(REPOSITORY, join(folder, 'node_modules/daymark'), 'junction');
copyFileSync(join(REPOSITORY, 'test/fixtures/example-shop.yang'), join(folder, 'example-shop.yang'));
writeFileSync(
  join(folder, 'ports.yang'),
  moduleText('ports', 'list port { key name; leaf name { type string; } leaf mtu { type uint16; } }'),
);

it.each([
  { page: 'yang.md', prints: '\n2.5\n' },
  { page: 'yang-data.md', prints: '<name>eth0/1</name><mtu>9000</mtu>' },
])('the library example of $page runs', async ({ page, prints }) => {
  const [, example] = /```ts\n([^]*?)```/.exec(readFileSync(join(REPOSITORY, 'docs', page), 'utf8'))!;
  // A non-null assertion is all that the examples have of TypeScript.
  writeFileSync(join(folder, 'example.mjs'), example.replaceAll(')!', ')'));
  const outcome = await run(process.execPath, ['example.mjs'], { cwd: folder });
  expect(outcome).toMatchObject({ status: 0, stderr: '', stdout: expect.stringContaining(prints) });
});
