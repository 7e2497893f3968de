import { describe, expect, it } from 'vitest';
import { FairQueue } from './fair-queue.js';
import { sourceOf } from './source.js';
import { Throttle } from './throttle.js';

const repeat = (times: number, work: (i: number) => void) => Array.from({ length: times }, (_, i) => work(i));

describe('the throttle', () => {
  it('doubles the wait after ten failures, up to a minute, and forgets in time', () => {
    let now = 0;
    const throttle = new Throttle(() => now);
    const waits = repeat(18, () => (throttle.failed('pair', 'source'), throttle.waitMs('pair') / 1000));
    expect(waits.slice(8)).toEqual([0, 1, 2, 4, 8, 16, 32, 60, 60, 60]);
    expect(throttle.waitMs('the same account from elsewhere')).toBe(0);
    now += 15 * 60_000;
    throttle.failed('pair', 'source');
    expect(throttle.waitMs('pair')).toBe(0);
  });

  it('paces a source that tries many accounts', () => {
    const throttle = new Throttle(() => 0);
    repeat(100, (i) => throttle.failed(`pair ${i}`, 'source'));
    expect([throttle.restMs('source'), throttle.restMs('another')]).toEqual([100, 0]);
  });

  it('stops trusting remembered passwords for a pair that keeps trying', () => {
    const throttle = new Throttle(() => 0);
    repeat(1999, () => throttle.turnedAway('pair'));
    expect(throttle.trustsMemory('pair')).toBe(true);
    throttle.turnedAway('pair');
    expect(throttle.trustsMemory('pair')).toBe(false);
  });
});

it('lets sources take turns, and bounds what waits', async () => {
  const queue = new FairQueue({ running: 1, waitingPerSource: 3, sources: 2 });
  const order: string[] = [];
  const job = (source: string) => queue.run(source, async () => order.push(source));
  const jobs = [...'aaaaabc'].map(job);
  expect(jobs.map(Boolean)).toEqual([true, true, true, true, false, true, false]);
  await Promise.all(jobs);
  expect(order.join('')).toBe('abaaa');
  await expect(queue.run('c', () => Promise.reject(new Error('broken')))).rejects.toThrow('broken');
});

it.each([
  ['192.0.2.1', '192.0.2.1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:db8::1', '2001:db8:0:0::/64'],
  ['2001:0DB8:0:0:1:2:3:4', '2001:db8:0:0::/64'],
])('holds %s to account as %s', (address, source) => expect(sourceOf(address)).toBe(source));
