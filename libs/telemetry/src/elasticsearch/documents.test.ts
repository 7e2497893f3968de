import fc from 'fast-check';
import { expect, it } from 'vitest';
import { entityOf, messagesOf, seriesOf } from '../events/event.js';
import { documentsOf } from './documents.js';

const maybe = (...values: unknown[]) => fc.constantFrom(undefined, undefined, ...values);
const sample = fc.record({
  leaf: fc.constantFrom('a', 'a', ''),
  labels: fc.constantFrom({}, { k: '1' }, { k: '"é' }, { k: '1', j: '2' }, { j: '2', k: '1' }),
  module: maybe('n'),
  value: fc.constantFrom(undefined, 0, -1.5),
  text: maybe('\n"'),
  units: maybe('mW'),
  counter: maybe(true),
  instance: maybe(''),
});

it('gives each sample its own series, whatever the event before it held', () => {
  const head = { '@timestamp': '2026-01-02T00:00:00.000Z', event: 'e', source: 's', module: 'm', path: '/m:s' };
  const check = (device: string, samples) => {
    const event = { ...head, device, samples };
    const expected = samples.map((each) => {
      const series = seriesOf(event, each);
      return { ...head, ...series, entity: entityOf(series), value: each.value, text: each.text };
    });
    expect(documentsOf(messagesOf(event)[0]).map(({ json }) => JSON.parse(json))).toEqual(expected);
  };
  const changes = (device: string, first, second, member: string) => {
    check(device, [first]);
    check(device, [{ ...first, [member]: second[member] }]);
  };
  const members = fc.constantFrom('leaf', 'labels', 'module', 'value', 'text', 'units', 'counter', 'instance');
  fc.assert(fc.property(fc.constantFrom('d', '"'), sample, sample, members, changes), { seed: 4, numRuns: 400 });
});

it('refuses a message whose documents would not fit in memory', () => {
  const event = { '@timestamp': '2026-01-02T00:00:00Z', event: 'e', device: 'd'.repeat(50_000) };
  const value = JSON.stringify({ ...event, samples: Array(1000).fill({}) });
  expect(() => documentsOf({ topic: 'daymark-telemetry', key: '', value })).toThrow('too large');
});
