import { describe, expect, it } from 'vitest';
import { refusalOf, schemaFrom, treeFrom } from '../../../../test/support/models.js';
import { innerNode, parseApiPath, SystemConfig, toJson, withoutServerAnnotations } from '../index.js';

const FLAG = 'ietf-immutable-annotation:immutable';
const fixed = { '@': { [FLAG]: true } };
const free = { '@': { [FLAG]: false } };

const schema = schemaFrom({
  m: `list g { key k; max-elements 3;
      leaf k { type string; } leaf must-have { type string; mandatory true; }
      leaf v { type string; } leaf d { type string; default "d"; }
      container p { presence "on"; }
      leaf-list tag { type string; ordered-by user; }
      list u { key k; leaf k { type string; } leaf v { type string; } container in { leaf v { type string; } } }
      choice c { leaf one { type string; } leaf other { type string; } }
    }`,
});

const system = new SystemConfig(
  treeFrom(schema, {
    g: [
      {
        ...fixed,
        k: 'fixed',
        'must-have': 's',
        tag: ['a', 'b'],
        one: '1',
        u: [{ ...free, k: 'u', v: 's', in: { ...fixed, v: 's' } }],
      },
      { k: 'free', 'must-have': 's', v: 's', tag: ['a', 'b'], one: '1', '@one': fixed['@'] },
    ],
  }),
);

const write = (...g: object[]) =>
  system.apply(innerNode(schema.root), [{ operation: 'merge', path: [], node: treeFrom(schema, { g }) }]);
const read = (running, at: string, request = {}) =>
  toJson(system.read({ path: parseApiPath(schema, at), datastore: 'intended', ...request }, running)!);

describe('a write', () => {
  it.each([
    ['a copy', { k: 'fixed', 'must-have': 's', tag: ['a', 'b'] }],
    ['a part of a copy', { k: 'fixed', tag: ['b'] }],
    ['the default that is in use', { k: 'fixed', d: 'd' }],
    ['another value where the flag is reset', { k: 'fixed', u: [{ k: 'u', v: 'mine' }] }],
    ['another value, entry and order where nothing is flagged', { k: 'free', v: 'mine', tag: ['c', 'b', 'a'] }],
  ])('may be %s', (_, entry) => {
    expect(toJson(write(entry))).toEqual({ 'm:g': [entry] });
  });

  it.each([
    ['another value', { k: 'fixed', 'must-have': 'x' }, 'must-have'],
    ['another value where the flag is set again', { k: 'fixed', u: [{ k: 'u', in: { v: 'x' } }] }, "u[k='u']/in/v"],
    ['a new leaf', { k: 'fixed', v: 'x' }, 'v'],
    ['a new presence container', { k: 'fixed', p: {} }, 'p'],
    ['a new list entry', { k: 'fixed', u: [{ k: 'new' }] }, "u[k='new']"],
    ['a new leaf-list entry', { k: 'fixed', tag: ['c'] }, "tag[.='c']"],
    ['another order', { k: 'fixed', tag: ['b', 'a'] }, 'tag'],
    ['another case', { k: 'free', other: 'x' }, 'other'],
  ])('may not be %s', (_, entry, below) => {
    expect(refusalOf(() => write(entry))).toMatchObject({
      tag: 'invalid-value',
      path: `/m:g[k='${entry.k}']/${below}`,
    });
  });

  it('is validated together with system', () => {
    expect(refusalOf(() => write({ k: 'a' }))?.path).toBe("/m:g[k='a']/must-have");
    const two = ['a', 'b'].map((k) => ({ k, 'must-have': 'x' }));
    expect(refusalOf(() => write(...two))?.appTag).toBe('too-many-elements');
  });
});

describe('a read', () => {
  it.each([
    [['b'], ['a', 'b']],
    [
      ['b', 'a'],
      ['b', 'a'],
    ],
    [['c'], ['a', 'b', 'c']],
  ])('of intended, with %j in running, has the order %j', (tag, expected) => {
    expect(read(write({ k: 'free', tag }), '/m:g=free/tag')).toEqual(expected);
  });

  it('flags its top, and whatever resets the flag', () => {
    expect(read(write(), '/m:g=fixed/u', { withImmutability: true })).toEqual([
      { ...free, k: 'u', v: 's', in: { ...fixed, v: 's' } },
    ]);
    expect(read(write(), '/m:g=free', { withImmutability: true })).toMatchObject({ ...free, '@one': fixed['@'] });
  });

  it('tells each origin where it differs from the parent’s', () => {
    const origin = (name: string) => ({ 'ietf-origin:origin': `ietf-origin:${name}` });
    const entry = read(write({ k: 'free', v: 'mine', tag: ['c'] }), '/m:g=free', {
      datastore: 'operational',
      withOrigin: true,
    });
    expect(entry).toMatchObject({
      '@': origin('intended'),
      '@d': origin('default'),
      '@one': origin('system'),
      '@tag': [origin('system'), origin('system'), null],
    });
    expect(entry).not.toHaveProperty('@v');
  });
});

it('withoutServerAnnotations drops flags, and leaves that are tagged as defaults', () => {
  const written = treeFrom(schema, {
    g: [{ ...fixed, k: 'a', d: 'd', '@d': { 'ietf-netconf-with-defaults:default': true } }],
  });
  expect(toJson(withoutServerAnnotations(written))).toEqual({ 'm:g': [{ k: 'a' }] });
});
