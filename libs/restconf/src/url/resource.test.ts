import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { YangError } from '#yang';
import { refusalOf, schemaFrom } from '../../../../test/support/models.js';
import { BoundedCache } from '../bounded-cache.js';
import { parseFields } from './fields.js';
import { canonicalUrl, parseResource } from './resource.js';

const LIST = 'list l { key "a b"; leaf a { type string; } leaf b { type uint8; } leaf x { type string; } action go; }';
const own = schemaFrom({ m: `container c { ${LIST} }` });
const device = schemaFrom({ d: `${LIST} rpc run;` });
const canonical = (url: string) => canonicalUrl(parseResource(url, (at) => (at.length ? device : own)));

describe('parseResource', () => {
  it.each([
    ['/rests/', '/restconf'],
    ['http://host:1/restconf/data/m:c?depth=1', '/restconf/data/m:c'],
    ['/%72estconf/%64ata/m%3Ac//m:l=k,007/', '/restconf/data/m:c/l=k,7'],
    ['/restconf/ds/ietf-datastores%3Aoperational/c/l=k,1/go', '/restconf/data/m:c/l=k,1/go'],
    ['/restconf/operational/m:c/l', '/restconf/data/m:c/l'],
    ['/restconf/operations/m:c/l/k/1/yang-ext%3Amount/run', '/restconf/operations/m:c/l=k,1/yang-ext:mount/d:run'],
    [
      '/restconf/config/m:c/l/yang-ext:mount/1/yang-ext:mount/d:l/yang-ext:mount/2',
      '/restconf/data/m:c/l=yang-ext%3Amount,1/yang-ext:mount/d:l=yang-ext%3Amount,2',
    ],
    ['/rests/modules/m:c/l=k,1/yang-ext:mount/%64', '/restconf/modules/m:c/l=k,1/yang-ext:mount/d'],
  ])('reads %s as %s', (url, expected) => {
    expect(canonical(url)).toBe(expected);
  });

  it('gives any keys one meaning in both grammars', () => {
    const key = fc.string({ unit: 'grapheme', maxLength: 6 }).map(encodeURIComponent);
    const property = fc.property(key, key, (outer, inner) => {
      const url = `/restconf/data/m:c/l=${outer},1/yang-ext:mount/d:l=${inner},2/x`;
      expect(canonical(url)).toBe(url);
      expect(canonical(`/rests/config/m:c/l/${outer}/1/yang-ext:mount/d:l/${inner}/2/x`)).toBe(url);
    });
    fc.assert(property, { seed: 1 });
  });

  it('refuses any other text with an error of its own', () => {
    const piece = fc.constantFrom(
      ...'/ / / = , % %zz %00 m:c l d:l go run yang-ext:mount 1 data ds config operations modules __proto__'.split(' '),
    );
    const property = fc.property(
      fc.constantFrom('', 'data/', 'config/m:c/', 'operations/'),
      fc.array(piece, { maxLength: 12 }),
      (area, pieces) => {
        expect(refusalOf(() => canonical(`/restconf/${area}${pieces.join('')}`))?.message).not.toBe('');
      },
    );
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('parseFields', () => {
  const spell = (fields): string =>
    [...fields].map(([{ name }, below]) => name + (below.size ? `(${spell(below)})` : '')).join(';');

  it.each([
    ['m:c/l/a;m:c/l(x)', 'c(l(a;x))'],
    ['c/l/a;c/l', 'c(l)'],
    ['c;c/l/a', 'c'],
  ])('reads %s as %s', (text, expected) => {
    expect(spell(parseFields(own.root, text, ''))).toBe(expected);
  });

  it.each(['c;', 'c/', 'c()', 'c)', 'c(l)l', 'c/l/a/a', 'c/l/go'])('refuses %s', (text) => {
    expect(() => parseFields(own.root, text, '')).toThrow(YangError);
  });
});

it('BoundedCache keeps what is in use and forgets the rest', () => {
  const cache = new BoundedCache<number>(10);
  for (let i = 0; i < 100; i++) cache.set(`${i}`, cache.get('0') ?? i);
  expect([cache.get('0'), cache.get('50'), cache.get('99')]).toEqual([0, undefined, 0]);
});
