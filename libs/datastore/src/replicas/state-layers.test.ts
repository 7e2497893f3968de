import { beforeEach, expect, it } from 'vitest';
import { compile } from '#yang';
import { type Edit, parseApiPath, toJson } from '#yang-data';
import { nodeFor } from '../tree-api.js';
import { pack, unpack } from './packing.js';
import { StateLayers } from './state-layers.js';

const text = `module m { yang-version 1.1; namespace "urn:m"; prefix m;
  container top { config false; list port { key name; leaf name { type string; } leaf speed { type uint64; } }
    list event { leaf what { type string; } } leaf-list tag { type string; } anydata extra; } }`;
const schema = compile([{ file: 'm.yang', text }]);

function put(at: string, json?: unknown): Edit[] {
  const path = parseApiPath(schema, `/m:top${at}`);
  return [
    json === undefined
      ? { operation: 'remove', path }
      : { operation: 'replace', path, node: nodeFor(schema, path, json) },
  ];
}

let ours: StateLayers, theirs: StateLayers;
let changes: number;
const seen = (layers: StateLayers) => toJson(layers.root)['m:top'];

beforeEach(() => {
  changes = 0;
  [ours, theirs] = [new StateLayers(schema, () => changes++), new StateLayers(schema, () => undefined)];
  const tell = (parts) =>
    ours.follow(
      2,
      parts.map((part) => unpack(schema, pack(part))),
    );
  tell([{ path: [], node: theirs.shared }]);
  theirs.shareListeners.add(tell);
});

it('shows what another replica pushes, of every kind, until that one is gone', () => {
  ours.editShared(put('/port=ours', { name: 'ours' }));
  theirs.editShared(put('/port=a%2Fb%2C/speed', '18446744073709551615'));
  theirs.editShared([
    ...put('/event', [{ what: 'x' }, { what: 'x' }]),
    ...put('/tag=t', 't'),
    ...put('/extra', { 'm:n': 1 }),
  ]);
  expect(seen(ours)).toEqual({
    ...(seen(theirs) as object),
    port: [{ name: 'ours' }, { name: 'a/b,', speed: '18446744073709551615' }],
  });
  ours.forget(2);
  expect([seen(ours), changes]).toEqual([{ port: [{ name: 'ours' }] }, 4]);
});

it('prefers its own value to that of another, and that to a local one', () => {
  const speed = () => (seen(ours) as { port: { speed: string }[] }).port[0].speed;
  theirs.editShared(put('/port=a/speed', '2'));
  ours.editLocal(put('/port=a/speed', '1'));
  expect(speed()).toBe('2');
  ours.editShared(put('/port=a/speed', '3'));
  expect(speed()).toBe('3');
  ours.editShared(put('/port=a'));
  theirs.editShared(put('/port=a'));
  expect(speed()).toBe('1');
});

it('keeps what is local to itself', () => {
  theirs.editLocal(put('/tag=t', 't'));
  expect([seen(ours), changes]).toEqual([undefined, 0]);
});
