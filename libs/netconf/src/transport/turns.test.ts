import { setImmediate as turn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { awaitTurn, RESUMED_IN_A_TURN } from './turns.js';

it('resumes a few connections in each turn, and one that asks again goes last', async () => {
  const ids = Array.from({ length: 2 * RESUMED_IN_A_TURN + 1 }, (_, id) => id);
  const resumed: number[] = [];
  const resume = (id: number) => () => {
    if (resumed.push(id) === 1) awaitTurn(resume(id));
  };
  for (const id of ids) awaitTurn(resume(id));
  const counts = [];
  for (let i = 0; i < 4; i++) counts.push(await turn().then(() => resumed.length));
  expect(counts).toEqual([RESUMED_IN_A_TURN, 2 * RESUMED_IN_A_TURN, ids.length + 1, ids.length + 1]);
  expect(resumed).toEqual([...ids, 0]);
});
