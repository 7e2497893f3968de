import { expect, it } from 'vitest';
import { Cursor } from './cursor.js';
import { isChosen } from './rules.js';

it('numbers equal events of one time, and knows them when they are replayed after a restart', () => {
  const cursor = new Cursor();
  const ids = ['a', 'a', 'b'].map((content) => cursor.take('T1', content));
  expect(new Set(ids).size).toBe(3);
  const restarted = new Cursor(JSON.parse(JSON.stringify(cursor.state)));
  restarted.resume(true);
  expect(['a', 'a', 'b', 'a'].map((content) => restarted.take('T1', content))).toEqual([
    undefined,
    undefined,
    undefined,
    `${ids[0]}.3`,
  ]);
});

it('gives the same ids again when it starts from further back', () => {
  const take = (cursor: Cursor) => ['T1', 'T2', 'T2'].map((time) => cursor.take(time, 'a'));
  expect(take(new Cursor({ time: 'T0', seen: {} }))).toEqual(take(new Cursor()));
});

it('takes an equal event as new when there was no replay', () => {
  const cursor = new Cursor();
  const first = cursor.take('T1', 'a');
  cursor.resume(true);
  cursor.resume(false);
  expect(cursor.take('T1', 'a')).toBe(`${first}.2`);
});

it.each([
  ['ru-*', 'ru-1', true],
  ['*-ru-*', 'east-ru-1', true],
  ['ru', 'ru-1', false],
  ['ab*ba', 'aba', false],
  ['r.-1', 'ru-1', false],
])('whether %s chooses the device %s is %s', (glob, nodeId, chosen) => {
  expect(isChosen([glob], nodeId)).toBe(chosen);
});
