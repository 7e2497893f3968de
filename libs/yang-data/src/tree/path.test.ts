import { expect, it } from 'vitest';
import {
  apiPath,
  formatApiPath,
  formatPath,
  fromJson,
  isWithin,
  overlaps,
  parseApiPath,
  parseInstancePath,
  resolveSegment,
  toJson,
  treeWith,
} from '#yang-data';
import { refusalOf, schemaFrom } from '../../../../test/support/models.js';

const schema = schemaFrom({
  m: `container c { list l { key "name id"; leaf name { type string; } leaf id { type uint8; } leaf-list s { type string; } action reset; } }`,
});
const path = (text) => parseApiPath(schema, text);

it.each([
  ['', ''],
  ['m:c/', '/m:c'],
  ['/c/m:l=eth0%2F1,+07', '/m:c/l=eth0%2F1,7'],
  ['/m%3Ac/l=a%2Cb=%2541,1/s=', '/m:c/l=a%2Cb%3D%2541,1/s='],
  ['/m:c/l=,1', '/m:c/l=,1'],
])('reads the URL path "%s"', (text, canonical) => {
  expect(formatApiPath(path(text))).toBe(canonical);
  expect(formatApiPath(parseInstancePath(schema, formatPath(path(text))))).toBe(canonical);
});

it.each([
  ['/m:c/k', 'unknown-element', '/m:c', 'did you mean "l"'],
  ['/m:c/l=a', 'invalid-value', '/m:c/l', 'takes 2 keys (name, id), not 1'],
  ['/m:c/l=a,x', 'invalid-value', '/m:c/l/id', 'not an integer'],
  ['/m:c/l=%zz,1', 'invalid-value', '/m:c', 'percent-encoding'],
  ['/m:c/l=%00,1', 'invalid-value', '/m:c/l/name', 'U+0000'],
  ['/m:c/l/id', 'invalid-value', '/m:c/l', 'give the keys'],
  ['/m:c=1', 'invalid-value', '/m:c', 'not a list'],
  ['/m:c/l=a,1/id/x', 'invalid-value', "/m:c/l[name='a'][id='1']/id", 'nothing can follow'],
  ['/m:c/l=a,1/reset', 'invalid-value', "/m:c/l[name='a'][id='1']", 'is not data'],
])('refuses %s', (text, tag, place, message) => {
  expect(refusalOf(() => path(text))).toMatchObject({ tag, path: place, message: expect.stringContaining(message) });
});

it('keeps the values of a template as keys', () => {
  expect(path(apiPath`/m:c/l=${"../a,b/'%"},${1}`)[1].keys).toEqual(["../a,b/'%", '1']);
});

it('resolves the segment that names an action', () => {
  expect(resolveSegment(schema, path('/m:c/l=a,1'), 'reset')).toMatchObject({ kind: 'action' });
});

it('relates paths to each other', () => {
  const [list, a, b] = [path('/m:c/l'), path('/m:c/l=a,1'), path('/m:c/l=a,2')];
  expect([isWithin(a, list), isWithin(list, a), overlaps(list, a), overlaps(a, b)]).toEqual([true, false, true, false]);
});

it('builds the tree that leads to a node', () => {
  const at = path('/m:c/l=a,1/s=x');
  expect(toJson(treeWith(schema.root, at, fromJson(at[2].schema, 'x')))).toEqual({
    'm:c': { l: [{ name: 'a', id: 1, s: ['x'] }] },
  });
});
