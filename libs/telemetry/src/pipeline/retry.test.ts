import { pino } from 'pino';
import { expect, it } from 'vitest';
import { Outage } from './retry.js';

it('lasts while any work fails, whatever else succeeds, and ends when that work is taken away', async () => {
  const outage = new Outage(pino({ level: 'silent' }));
  const [first, second] = ['first', 'second'].map((name) => {
    const lost = new AbortController();
    return { lost, done: outage.persist(() => Promise.reject(new Error(name)), lost.signal) };
  });
  await expect.poll(() => outage.reason).toBe('first');

  expect(await outage.persist(async () => {}, new AbortController().signal)).toBe(true);
  expect(outage.reason).toBe('first');

  first.lost.abort();
  expect([await first.done, outage.reason]).toEqual([false, 'second']);
  second.lost.abort();
  expect([await second.done, outage.reason]).toEqual([false, undefined]);
});
