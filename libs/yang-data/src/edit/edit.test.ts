import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  applyEdits,
  changesBetween,
  diff,
  formatApiPath,
  fromJson,
  nodeAt,
  parseApiPath,
  sameData,
  toJson,
} from '#yang-data';
import { refusalOf, schemaFrom, treeFrom } from '../../../../test/support/models.js';
import { RandomData } from '../../../../test/support/random-data.js';

const schema = schemaFrom({
  m: `container c {
        list l { key k; ordered-by user; leaf k { type string; } leaf v { type uint8; } leaf-list o { type uint8; ordered-by user; } }
        leaf-list s { type string; } container p { presence on; leaf x { type string; } } container np { leaf x { type string; } }
        choice how { case one { leaf a { type string; } container box { leaf y { type string; } } } leaf b { type string; } list many { key k; leaf k { type string; } } }
        list log { config false; leaf t { type string; } } leaf-list seen { config false; type uint8; }
      }`,
});
const tree = (c) => treeFrom(schema, { c });
const edit = (operation, text, value?, insert?) => {
  const path = parseApiPath(schema, `/m:c/${text}`);
  return { operation, path, insert, ...(value !== undefined && { node: fromJson(path.at(-1).schema, value) }) };
};
const list = (keys) => ({ l: [...keys].map((k) => ({ k })) });

describe('applyEdits', () => {
  it.each([
    ['creates ancestors', {}, edit('create', 'l=a/v', 1), { l: [{ k: 'a', v: 1 }] }],
    [
      'merges',
      { l: [{ k: 'a', v: 1, o: [1] }] },
      edit('merge', 'l=a', { k: 'a', o: [2] }),
      { l: [{ k: 'a', v: 1, o: [1, 2] }] },
    ],
    ['replaces in place', { l: [{ k: 'a', v: 1 }, { k: 'b' }] }, edit('replace', 'l=a', { k: 'a' }), list('ab')],
    ['replaces the order', list('abc'), edit('replace', 'l', list('cab').l), list('cab')],
    ['inserts', list('ab'), edit('create', 'l=c', { k: 'c' }, { where: 'before', point: ['b'] }), list('acb')],
    ['moves', list('abc'), edit('move', 'l=c', undefined, { where: 'first' }), list('cab')],
    ['drops a container left empty', { np: { x: '1' } }, edit('delete', 'np/x'), undefined],
    ['keeps a presence container', { p: { x: '1' } }, edit('delete', 'p/x'), { p: {} }],
    ['removes what is absent', { b: '1' }, edit('remove', 'p/x'), { b: '1' }],
    [
      'clears the other case',
      { a: '1', box: { y: '1' } },
      edit('create', 'many=a', { k: 'a' }),
      { many: [{ k: 'a' }] },
    ],
    ['clears it from below', { b: '1' }, edit('merge', 'box/y', '1'), { box: { y: '1' } }],
    ['clears it in a merge', { b: '1', s: ['x'] }, edit('merge', '', { a: '1' }), { s: ['x'], a: '1' }],
    ['is not moved by an empty container', { b: '1' }, edit('merge', '', { box: {} }), { b: '1' }],
  ])('%s', (_, before, change, after) => {
    expect(toJson(applyEdits(tree(before), [change]))['m:c']).toEqual(after);
  });

  it.each([
    [edit('create', 'l=a', { k: 'a' }), 'data-exists', "/m:c/l[k='a']"],
    [edit('delete', 'l=z'), 'data-missing', "/m:c/l[k='z']"],
    [edit('move', 'l=z', undefined, { where: 'first' }), 'data-missing', "/m:c/l[k='z']"],
    [edit('move', 'l=a', undefined, { where: 'after', point: ['z'] }), 'bad-attribute', "/m:c/l[k='z']"],
    [edit('create', 's=x', 'x', { where: 'first' }), 'invalid-value', "/m:c/s[.='x']"],
    [edit('replace', 'l=a', { k: 'b' }), 'invalid-value', "/m:c/l[k='a']"],
    [edit('replace', 'l=a/k', 'b'), 'invalid-value', "/m:c/l[k='a']/k"],
    [edit('delete', 'l=a/k'), 'invalid-value', "/m:c/l[k='a']/k"],
    [edit('remove', 'log=1'), 'invalid-value', '/m:c/log[1]'],
  ])('refuses a wrong edit (%#)', (change, tag, path) => {
    expect(refusalOf(() => applyEdits(tree(list('a')), [{ ...change, id: 'e' }]))).toMatchObject({
      tag,
      path,
      editId: 'e',
    });
  });

  it('returns the very same tree when nothing changes, and shares what an edit leaves alone', () => {
    const data = { l: [{ k: 'a', o: [2, 1] }, { k: 'b' }], s: ['x'] };
    const root = tree(data);
    expect(applyEdits(root, [edit('replace', '', data), edit('merge', '', data)])).toBe(root);
    const next = applyEdits(root, [edit('replace', '', { ...data, l: [data.l[0], { k: 'c' }], s: ['x'], b: '1' })]);
    const { path } = edit('merge', 'l=a');
    expect(nodeAt(next, path)).toBe(nodeAt(root, path));
    const changes = changesBetween(root, next).map(({ path, after }) => (after ? '+' : '-') + formatApiPath(path));
    expect(changes).toEqual(['-/m:c/l=b', '+/m:c/l=c', '+/m:c/b']);
  });
});

describe('diff', () => {
  it.each([
    [list('abcd'), list('bcda'), ['move /m:c/l=a after d']],
    [list('abcd'), list('dabc'), ['move /m:c/l=d first']],
    [list('ab'), list('xacz'), ['delete /m:c/l=b', 'create /m:c/l=x first', 'create /m:c/l=c', 'create /m:c/l=z']],
    [{ s: ['a', 'b'] }, { s: ['b', 'a'] }, []],
    [{ a: '1', np: { x: '1' } }, { b: '1', np: { x: '2' } }, ['delete /m:c/a', 'replace /m:c/np/x', 'create /m:c/b']],
  ])('gives the fewest edits (%#)', (before, after, expected) => {
    const edits = diff(tree(before), tree(after));
    expect(
      edits.map(({ operation, path, insert }) =>
        [operation, formatApiPath(path), insert?.where, insert?.point].join(' ').trim(),
      ),
    ).toEqual(expected);
  });

  it('leads from any tree to any other, and back from an edited one', () => {
    const leads = (seed) => {
      const random = new RandomData(seed, { state: true, density: 0.7 });
      const a = random.tree(schema.root);
      const edited = applyEdits(a, [random.edit(a), random.edit(a), random.edit(a)]);
      for (const [from, to] of [
        [a, random.tree(schema.root)],
        [a, edited],
        [edited, a],
      ]) {
        expect(sameData(applyEdits(from, diff(from, to)), to)).toBe(true);
      }
    };
    fc.assert(fc.property(fc.integer(), leads), { seed: 4, numRuns: 400 });
  });

  it('restores any order', () => {
    const orders = fc.shuffledSubarray([...'abcdefgh']);
    const restores = (a, b) => {
      const [from, to] = [tree({ ...list(a), b: '1' }), tree({ ...list(b), b: '1' })];
      expect(toJson(applyEdits(from, diff(from, to)))).toEqual(toJson(to));
    };
    fc.assert(fc.property(orders, orders, restores), { seed: 4, numRuns: 400 });
  });
});
