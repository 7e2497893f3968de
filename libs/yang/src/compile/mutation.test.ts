import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { REPOSITORY } from '../../../../test/support/processes.js';
import * as yang from '../index.js';

const [shop] = yang.readSources([join(REPOSITORY, 'test/fixtures/example-shop.yang')]);
const amending = `module amending { yang-version 1.1; namespace urn:a; prefix a; import example-shop { prefix s; } include part;
  augment /s:shop/s:handover { container drone { uses s:named; } }
  deviation /s:shop/s:item/s:price { deviate replace { type int8; } deviate add { default 3; } }
  deviation /s:shop/s:extras { deviate not-supported; } }`;
const part = `submodule part { yang-version 1.1; belongs-to amending { prefix a; }
  leaf where { type instance-identifier; default "/a:where"; } }`;
const TEXTS = [shop.text, amending, part];

const tokensOf = (text: string) => text.match(/\s+|[\w.-]+|[^]/g)!;
const VOCABULARY = [
  ...new Set([...tokensOf(TEXTS.join('')), '', '\0', '\\', '/*', '//', '+', '😀', '__proto__', '9'.repeat(30)]),
];
const changes = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...VOCABULARY)), { minLength: 1, maxLength: 4 });

function mutate(text: string, edits: [number, string][]): string {
  const tokens = tokensOf(text);
  for (const [at, token] of edits) tokens[at % tokens.length] = token;
  return tokens.join('');
}

function exercise(texts: string[]) {
  const sources = texts.map((text, i) => ({ file: `${i}`, text }));
  sources.forEach(yang.readHeader);
  const schema = yang.compile(sources, { mode: 'lenient' });
  for (const module of schema.modules.values())
    expect(yang.printTree(module) + yang.printTypes([module])).toContain(module.name);
  for (const node of yang.walkSchema(schema.root)) if ('type' in node) yang.tryValue(node, node.type, '1');
  try {
    yang.compile(sources);
  } catch (error) {
    expect(error).toBeInstanceOf(yang.CompileError);
    return;
  }
  expect(schema.diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
}

it('starts from valid modules', () => {
  expect(yang.compile(TEXTS.map((text) => ({ file: '', text }))).diagnostics).toEqual([]);
});

it('survives mutated text', () => {
  fc.assert(
    fc.property(fc.nat(2), changes, (which, edits) => exercise(TEXTS.with(which, mutate(TEXTS[which], edits)))),
    { seed: 1, numRuns: 250 },
  );
});

it('survives well-formed text whose statements are mixed up', () => {
  const copy = ({ keyword, argument, children }) => ({ keyword, argument, children: children.map(copy) });
  const swaps = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.constantFrom('keyword', 'argument', 'children')), {
    minLength: 1,
    maxLength: 6,
  });
  fc.assert(
    fc.property(swaps, (edits) => {
      const roots: any[] = TEXTS.map((text) => copy(yang.parse({ file: '', text })));
      const all: any[] = roots.flatMap((root) => [...yang.walkStatements(root)]);
      for (const [to, from, field] of edits) all[to % all.length][field] = copy(all[from % all.length])[field];
      exercise(roots.map((root) => yang.dump(root)));
    }),
    { seed: 1, numRuns: 250 },
  );
});

const schema = yang.compile([shop]);

it.each([
  {
    text: "count(../a[b = current()/c] | //d) > -1.5 and not(re-match(., 'x'))",
    read: (it) => yang.parseXPath(it, () => 'm'),
  },
  { text: String.raw`([a-z-[c]]{1,3}|\p{L}+\.)*[^\d]?`, read: (it) => yang.compilePattern(it)('ab.') },
  { text: "/example-shop:shop/item[name='a']/size[.='1']", read: (it) => yang.parseInstanceIdentifier(schema, it) },
])('takes or refuses mutations of $text', ({ text, read }) => {
  read(text);
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom('', ...tokensOf(text))), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(edits, (chosen) => {
      try {
        read(mutate(text, chosen));
      } catch (error) {
        expect(error).toBeInstanceOf(yang.YangError);
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});
