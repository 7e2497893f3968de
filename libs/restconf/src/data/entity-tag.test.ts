import { expect, it } from 'vitest';
import { schemaFrom, treeFrom } from '../../../../test/support/models.js';
import { Digest } from './entity-tag.js';

const schema = schemaFrom({
  m: `leaf a { type string; } leaf b { type string; }
    container p { presence "on"; } container n { leaf s { config false; type string; } }
    leaf-list any { type string; } leaf-list own { type string; ordered-by user; }
    list l { key k; leaf k { type string; } leaf v { type string; } }`,
});
const tagOf = (data) => Digest.of(treeFrom(schema, data)).toString();

it.each([
  ['state data and empty containers', { a: 'x' }, { a: 'x', n: { s: 'y' } }],
  ['an order that is not the user’s', { any: ['1', '2'] }, { any: ['2', '1'] }],
])('ignores %s', (_, one, other) => {
  expect(tagOf(one)).toBe(tagOf(other));
});

it.each([
  ['which leaf has a value', { a: 'x' }, { b: 'x' }],
  ['where one value ends', { a: 'xa', b: '' }, { a: 'x', b: 'a' }],
  ['a presence container', {}, { p: {} }],
  ['the user’s order', { own: ['1', '2'] }, { own: ['2', '1'] }],
  [
    'which entry has a value',
    {
      l: [
        { k: '1', v: 'x' },
        { k: '2', v: 'y' },
      ],
    },
    {
      l: [
        { k: '1', v: 'y' },
        { k: '2', v: 'x' },
      ],
    },
  ],
])('tells %s', (_, one, other) => {
  expect(tagOf(one)).not.toBe(tagOf(other));
});

it('gives 20,000 near values as many tags', () => {
  expect(new Set(Array.from({ length: 20_000 }, (_, i) => tagOf({ any: [`${i}`, `${i + 1}`] }))).size).toBe(20_000);
});
