import type { Series } from '../events/event.js';

/** Ours, and those that mean something to Prometheus. */
const TAKEN_NAMES = /^(_|\d|(device|source|leaf|units|job|instance|le|quantile)$)/;

const escaped = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');

function labelsOf({ device, source, leaf, units, labels }: Series): string {
  const all = new Map(Object.entries({ device, source, leaf, ...(units && { units }) }));
  for (const [given, value] of Object.entries(labels)) {
    let name = given.toLowerCase().replace(/[^a-z\d]/g, '_');
    while (TAKEN_NAMES.test(name) || all.has(name)) name = `key_${name}`;
    all.set(name, value);
  }
  return [...all].map(([name, value]) => `${name}="${escaped(value)}"`).join();
}

const family = (name: string, type: string, help: string, lines: readonly string[]): string =>
  lines.length ? `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.map((line) => name + line).join('')}` : '';

/**
 * Two families whatever the devices, so that no leaf's name can make an invalid or a clashing metric. They are written
 * here because prom-client wants to know a family's label names beforehand.
 */
export function deviceMetrics(readings: Iterable<{ series: Series; value: number }>): string {
  const gauges: string[] = [];
  const counters: string[] = [];
  for (const { series, value } of readings) {
    (series.kind === 'counter' ? counters : gauges).push(`{${labelsOf(series)}} ${value}\n`);
  }
  return (
    family('daymark_device_value', 'gauge', 'The latest value of a leaf that rises and falls.', gauges) +
    family('daymark_device_count_total', 'counter', 'The latest value of a leaf that only rises.', counters)
  );
}
