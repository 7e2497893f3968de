import { describe, expect, it } from 'vitest';
import { configOnly, fromJson, nodeAt, parseApiPath, prune, stateOnly, toJson, withDefaults } from '#yang-data';
import { schemaFrom, treeFrom } from '../../../../test/support/models.js';

const schema = schemaFrom({
  m: `container c {
        leaf on { type boolean; }
        list l { key k; leaf k { type string; } leaf mtu { type uint16; default 1500; } leaf up { config false; type boolean; default true; }
          container fec { when "../../on = 'true'"; leaf mode { type string; default rs; } } }
        container np { leaf-list dns { type string; default a; default b; } container p { presence on; leaf x { type uint8; default 1; } } }
        choice how { default auto; case auto { leaf every { type uint8; default 5; } } case manual { leaf at { type string; } leaf tries { type uint8; default 3; } } }
      }
      rpc go { input { leaf far { type uint8; default 9; } } }`,
});
const tree = (c) => treeFrom(schema, { c });
const shown = (node) => toJson(node)['m:c'];
const TAG = { 'ietf-netconf-with-defaults:default': true };

describe('withDefaults', () => {
  it('adds the defaults in use', () => {
    expect(shown(withDefaults(treeFrom(schema, {}), 'report-all'))).toEqual({ np: { dns: ['a', 'b'] }, every: 5 });
    expect(
      shown(withDefaults(tree({ on: true, l: [{ k: 'a' }], np: { dns: ['c'], p: {} }, at: 'noon' }), 'report-all')),
    ).toEqual({
      on: true,
      l: [{ k: 'a', mtu: 1500, up: true, fec: { mode: 'rs' } }],
      np: { dns: ['c'], p: { x: 1 } },
      at: 'noon',
      tries: 3,
    });
  });

  it('adds only those of the content asked for', () => {
    const root = tree({ l: [{ k: 'a' }] });
    expect(shown(withDefaults(root, 'report-all', { content: 'config' })).l).toEqual([{ k: 'a', mtu: 1500 }]);
    expect(shown(withDefaults(root, 'report-all', { content: 'nonconfig' }))).toEqual({ l: [{ k: 'a', up: true }] });
  });

  it('tags what no client set', () => {
    expect(shown(withDefaults(tree({ l: [{ k: 'a', mtu: 1500, up: true }] }), 'report-all-tagged'))).toEqual({
      l: [{ k: 'a', mtu: 1500, up: true, '@up': TAG }],
      np: { dns: ['a', 'b'], '@dns': [TAG, TAG] },
      every: 5,
      '@every': TAG,
    });
  });

  it('trims what equals its default', () => {
    const root = tree({
      l: [
        { k: 'a', mtu: 1500 },
        { k: 'b', mtu: 9000 },
      ],
      np: { dns: ['b', 'a'] },
    });
    expect(shown(withDefaults(root, 'trim'))).toEqual({ l: [{ k: 'a' }, { k: 'b', mtu: 9000 }] });
  });

  const root = tree({ on: true, l: [{ k: 'a' }], at: 'noon' });

  it.each([
    ['l=a', true, { k: 'a', mtu: 1500, up: true, fec: { mode: 'rs' } }],
    ['l=a', false, { k: 'a', mtu: 1500, up: true }],
    ['l', false, [{ k: 'a', mtu: 1500, up: true }]],
    ['l=a/fec/mode', true, 'rs'],
    ['np/dns=b', true, 'b'],
    ['l=z/mtu', true, undefined],
    ['np/p/x', true, undefined],
    ['every', true, undefined],
  ])('fills %s, with the tree around it known: %s', (text, known, expected) => {
    const path = parseApiPath(schema, `/m:c/${text}`);
    const node = withDefaults(nodeAt(root, path), 'report-all', { path, root: known ? root : undefined });
    expect(node && toJson(node)).toEqual(expected);
  });

  it('fills the input of an operation', () => {
    expect(toJson(withDefaults(fromJson(schema.root.child('go', 'm').input, {}), 'report-all'))).toEqual({ far: 9 });
  });
});

describe('a part of a tree', () => {
  const root = tree({
    on: true,
    l: [{ k: 'a', mtu: 1, up: false, fec: { mode: 'x' } }, { k: 'b' }],
    np: { p: { x: 2 } },
  });
  const [c] = root.children;
  const fields = (parent, names) =>
    new Map(Object.entries(names).map(([name, below]) => [parent.child(name), fields(parent.child(name), below)]));

  it.each([
    [1, {}, {}],
    [2, {}, { on: true, l: [{ k: 'a' }, { k: 'b' }], np: {} }],
    [undefined, { l: { fec: { mode: {} } }, np: { dns: {} } }, { l: [{ k: 'a', fec: { mode: 'x' } }, { k: 'b' }] }],
    [2, { np: {} }, { np: { p: {} } }],
  ])('is cut to depth %s and fields %j', (depth, names, expected) => {
    expect(toJson(prune(c, { depth, fields: fields(c.schema, names) }))).toEqual(expected);
  });

  it('is its configuration, or its state with the keys that lead there', () => {
    expect(shown(stateOnly(root))).toEqual({ l: [{ k: 'a', up: false }] });
    expect(shown(configOnly(root)).l).toEqual([{ k: 'a', mtu: 1, fec: { mode: 'x' } }, { k: 'b' }]);
  });
});
