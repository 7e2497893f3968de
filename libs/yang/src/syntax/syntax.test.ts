import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { decodeText, dump, findStatement, parse, readHeader, readSources, walkStatements } from '../index.js';

const read = (text: string) => parse({ file: 'm.yang', text });

describe('statements', () => {
  it.each([
    { rule: 'joins strings across comments', text: `"a" /* x */ + 'b' // y\n + "c"`, value: 'abc' },
    { rule: 'reads escapes in double quotes only', text: String.raw`"\t\n\"\\" + '\n'`, value: '\t\n"\\\\n' },
    { rule: 'keeps an unknown escape in YANG 1', text: String.raw`"\d"`, value: '\\d' },
    { rule: 'strips indentation up to the quote', text: '  "a  \n     b\n\n c"', value: 'a\n  b\n\nc' },
    { rule: 'counts a tab as eight spaces', text: '  "a\n\tb"', value: 'a\n     b' },
    { rule: 'leaves single-quoted layout alone', text: "'a \n  b'", value: 'a \n  b' },
    { rule: 'reads CRLF as a line break', text: '"a\r\n b"', value: 'a\nb' },
    { rule: 'ends an unquoted string at a comment', text: '/a/b/* c */', value: '/a/b' },
  ])('$rule', ({ text, value }) => {
    expect(read(`module m { description\n${text}; }`).children[0].argument).toBe(value);
  });

  it('walks and finds, with positions', () => {
    const root = read('\uFEFFmodule m {\r\n  /* a\n */ container a { leaf b; }\n\tcontainer c;\n}');
    const places = [...walkStatements(root)].map(({ argument, line, column }) => `${argument}@${line}:${column}`);
    expect(places).toEqual(['m@1:1', 'a@3:5', 'b@3:19', 'c@4:2']);
    expect([...walkStatements(root, ({ keyword }) => keyword === 'module')]).toHaveLength(3);
    expect(findStatement(root, 'container', 'c')?.parent).toBe(root);
  });

  it('dumps text that parses back to the same argument', () => {
    const argument = fc.string({ unit: fc.constantFrom(...'a \n\t"\'\\;{/*+né') });
    fc.assert(
      fc.property(argument, (text) => {
        const root = read('module m { yang-version 1.1; description x; }');
        const changed = { ...root, children: [root.children[0], { ...root.children[1], argument: text }] };
        expect(read(dump(changed)).children[1].argument).toBe(text);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe('readHeader', () => {
  it('gives the newest revision and the dependencies', () => {
    const text = `submodule s { belongs-to m { prefix m; } import a { prefix a; revision-date 2020-01-01; } include t;
      revision 2019-01-01; revision 2021-01-01; container c { not even ] yang`;
    expect(readHeader({ file: 'x', text })).toEqual({
      kind: 'submodule',
      name: 's',
      revision: '2021-01-01',
      belongsTo: 'm',
      imports: [{ name: 'a', revision: '2020-01-01' }],
      includes: [{ name: 't' }],
    });
  });

  it('finds an import that is out of place, and nothing in other text', () => {
    const text = 'module m {\n container c;\n import late { prefix l; }\n}';
    expect(readHeader({ file: 'x', text })?.imports).toEqual([{ name: 'late' }]);
    expect(readHeader({ file: 'x', text: '<html>' })).toBeUndefined();
  });
});

describe('files', () => {
  const text = 'module m { description "café “x” €"; }';
  const utf16 = (value: string) => Buffer.from(value, 'utf16le');

  it.each([
    { encoding: 'UTF-8', bytes: Buffer.from(text) },
    { encoding: 'UTF-8 with a mark', bytes: Buffer.from(`\uFEFF${text}`) },
    { encoding: 'UTF-16LE with a mark', bytes: utf16(`\uFEFF${text}`) },
    { encoding: 'UTF-16BE with a mark', bytes: utf16(`\uFEFF${text}`).swap16() },
    { encoding: 'UTF-16LE', bytes: utf16(text) },
    { encoding: 'UTF-16BE', bytes: utf16(text).swap16() },
    { encoding: 'UTF-32', bytes: new Uint8Array(Uint32Array.from(`\uFEFF${text}`, (it) => it.codePointAt(0)!).buffer) },
    { encoding: 'Windows-1252', bytes: Buffer.from('module m { description "caf\xE9 \x93x\x94 \x80"; }', 'latin1') },
  ])('decodes $encoding', ({ bytes }) => {
    expect(decodeText(bytes)).toBe(text);
  });

  it('reads each module of a folder once, and names what is missing', () => {
    const folder = mkdtempSync(join(tmpdir(), 'daymark-test-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    mkdirSync(join(folder, 'sub'));
    symlinkSync(folder, join(folder, 'sub/loop'));
    for (const name of ['b.yang', 'sub/A.YANG', '._b.yang', 'notes.txt']) writeFileSync(join(folder, name), text);
    const files = readSources([folder, join(folder, 'b.yang'), join(folder, 'notes.txt')]).map(({ file }) =>
      relative(folder, file),
    );
    expect(files).toEqual(['b.yang', 'sub/A.YANG', 'notes.txt']);
    expect(() => readSources([join(folder, 'nope')])).toThrow('nope: no such file or folder');
  });
});
