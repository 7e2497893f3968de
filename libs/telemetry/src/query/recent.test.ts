import { afterEach, expect, it, vi } from 'vitest';
import { deviceMetrics } from '../metrics/device-metrics.js';
import { parseSeriesQuery } from './parameters.js';
import { RecentSamples } from './recent.js';
import { answerQuery } from './series-reply.js';

afterEach(() => void vi.useRealTimers());

const at = (seconds: number) => new Date(1_800_000_000_000 + seconds * 1000).toISOString();
const event = (seconds: number, samples: any[]) => ({
  '@timestamp': at(seconds),
  event: 'e',
  device: 'd',
  source: 's',
  module: 'm',
  path: '/m:s',
  samples,
});

it('answers a query as the other stores do', async () => {
  const recent = new RecentSamples(true);
  for (const [seconds, value] of [
    [0, 1],
    [0.5, 2],
    [5, 3],
    [25, 10],
    [30, 99],
  ]) {
    recent.add(
      event(seconds, [
        { leaf: 'a/value', labels: { k: '1' }, value },
        { leaf: 'a/value', labels: { k: '2' }, value: 0 },
        { leaf: 'no-value', labels: { k: '1' }, value },
      ]),
    );
  }
  const query = parseSeriesQuery({ leaf: 'value', label: 'k=1', from: at(0), to: at(30), step: '10' });
  expect((await answerQuery(recent, query, () => true)).series).toMatchObject([
    {
      last: { time: at(25), value: 10 },
      points: [
        { time: at(0), avg: 2, min: 1, max: 3, count: 3 },
        { time: at(20), avg: 10, min: 10, max: 10, count: 1 },
      ],
    },
  ]);
});

it('holds only so many series of a device, and forgets those that have ended', () => {
  vi.useFakeTimers();
  const recent = new RecentSamples(false);
  recent.add(
    event(
      0,
      Array.from({ length: 10_005 }, (_, i) => ({ leaf: 'a', labels: { k: `${i}` }, value: i })),
    ),
  );
  expect([[...recent.latest('d')].length, recent.untracked]).toEqual([10_000, 5]);
  vi.advanceTimersByTime(61 * 60_000);
  recent.add(event(1, [{ leaf: 'new', labels: {}, value: 1 }]));
  expect([...recent.latest('d')]).toMatchObject([{ series: { leaf: 'new' } }]);
});

it("keeps a device's keys from clashing with Prometheus's labels or with each other", () => {
  const recent = new RecentSamples(false);
  recent.add(event(0, [{ leaf: 'a', labels: { device: 'x"\n', 'a-b': '1', 'A.b': '2', __name__: '3' }, value: 1 }]));
  expect(deviceMetrics(recent.latest('d')).split('\n')[2]).toBe(
    'daymark_device_value{device="d",source="s",leaf="a",key_device="x\\"\\n",a_b="1",key_a_b="2",key___name__="3"} 1',
  );
});
