import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { afterAll, expect, it } from 'vitest';
import { daymark, REPOSITORY, temporaryFolder } from '../support/processes.js';

const FIXTURES = join(REPOSITORY, 'test/fixtures');
const SHOP = join(FIXTURES, 'example-shop.yang');
const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

const yang = (...args: string[]) => daymark(['yang', ...args], { cwd: folder }).finished;
const write = (name: string, content: string | Buffer) => writeFileSync(join(folder, name), content);

it('lists every defect with its place and exits 1, or with --lenient says what it leaves out', async () => {
  write('bad.yang', 'module bad { namespace urn:bad; prefix b;\n  leaf a { type nope; }\n  uses gone;\n}');
  expect(await yang('lint', 'bad.yang')).toEqual({
    status: 1,
    stdout: '',
    stderr:
      'bad.yang:2:12: unknown type "nope"\nbad.yang:3:3: unknown grouping "gone"\ndaymark: 2 errors in the modules\n',
  });
  expect(await yang('lint', '--lenient', 'bad.yang')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('unknown grouping "gone" (left out: the uses)'),
  });
});

it('finds imports in --path and beside the file, whatever the files are called', async () => {
  write('x.yang', 'module near { namespace urn:near; prefix n; }');
  write(
    'user.yang',
    'module user { namespace urn:user; prefix u; import near { prefix n; } import example-shop { prefix s; } }',
  );
  expect(await yang('lint', '-p', FIXTURES, 'user.yang')).toEqual({ status: 0, stdout: '', stderr: '' });
});

it('draws the same tree for a file saved on Windows', async () => {
  const text = readFileSync(SHOP, 'utf8').replaceAll('\n', '\r\n').replaceAll('  ', '\t');
  write('Shop (1).txt', Buffer.from(`\uFEFF${text}`, 'utf16le'));
  const clean = await yang('tree', SHOP);
  expect(clean.stdout).toMatch(/^module: example-shop\n {2}\+--rw shop!\n/);
  expect(await yang('tree', 'Shop (1).txt')).toEqual(clean);
});

it('generates types that take good JSON and refuse bad', async () => {
  const { stdout } = await yang('types', SHOP);
  const uses = [
    "const good: Data = { 'example-shop:shop': { item: [{ name: 'a', code: 1, price: '2.5', size: [1, 'small'] }], pickup: [null] } };",
    'const noKey: Item = { code: 1 };',
    "const wrongEnum: Item = { name: 'a', code: 1, size: ['huge'] };",
    'const wrongNumber: RestockInput = { count: 1 };',
  ];
  write('shop.ts', `${uses.join('\n')}\n${stdout}`);
  const program = ts.createProgram([join(folder, 'shop.ts')], { strict: true, lib: ['lib.es5.d.ts'], types: [] });
  const lines = ts
    .getPreEmitDiagnostics(program)
    .map(({ file, start }) => file!.getLineAndCharacterOfPosition(start!).line);
  expect(lines).toEqual([1, 2, 3]);
});

it('exits 1 for a missing file and 2 for bad usage', async () => {
  expect(await yang('lint', 'nope.yang')).toMatchObject({
    status: 1,
    stderr: 'daymark: nope.yang: no such file or folder\n',
  });
  expect((await yang('tree')).status).toBe(2);
});
