import { expect, it } from 'vitest';
import { timestampOf } from './timestamp.js';

it.each([
  ['2020-01-02T03:04:05.678901Z', '2020-01-02T03:04:05.678Z'],
  ['2020-01-02T03:04:05.6Z', '2020-01-02T03:04:05.600Z'],
  ['2020-01-02T03:04:05Z', '2020-01-02T03:04:05.000Z'],
  ['2020-01-02T03:04:05.678+01:00', '2020-01-02T02:04:05.678Z'],
])('gives %s as %s, whatever came before', (eventTime, timestamp) => {
  for (const before of ['2020-01-02T03:04:05.000Z', '2019-01-01T00:00:00.000Z']) {
    timestampOf(before);
    expect(timestampOf(eventTime)).toBe(timestamp);
  }
});

it.each(['2999-01-01T00:00:00.000Z', '1960-01-01T00:00:00.000Z', 'soon'])('takes our own time for %s', (eventTime) => {
  const start = Date.now();
  for (const time of [timestampOf(eventTime), timestampOf(eventTime)].map(Date.parse)) {
    expect(time >= start && time <= Date.now()).toBe(true);
  }
});
