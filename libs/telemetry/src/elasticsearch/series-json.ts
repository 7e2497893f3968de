import { entityOf, type Labels, type Sample, seriesOf, type TelemetryEvent } from '../events/event.js';

/** How many characters of messages and their documents are remembered before all are forgotten. */
const MAX_REMEMBERED = 32 * 2 ** 20;

interface Known {
  readonly samples: readonly Sample[];
  readonly series: readonly string[];
}

const known = new Map<string, Known>();
let remembered = 0;

function sameLabels(a: Labels, b: Labels): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  const [names, others] = [Object.keys(a), Object.keys(b)];
  return names.length === others.length && names.every((name, i) => name === others[i] && a[name] === b[name]);
}

const sameSeries = (a: Sample, b: Sample): boolean =>
  a.leaf === b.leaf &&
  a.module === b.module &&
  a.units === b.units &&
  a.instance === b.instance &&
  a.counter === b.counter &&
  (a.value === undefined) === (b.value === undefined) &&
  sameLabels(a.labels, b.labels);

function encode(event: TelemetryEvent, sample: Sample): string {
  const series = seriesOf(event, sample);
  return JSON.stringify({ ...series, entity: entityOf(series) }).slice(1, -1);
}

/**
 * For each sample, the members of its document that name the series. They are most of its text, and a source's next
 * event usually has the same ones in the same order.
 */
export function seriesJsonOf(event: TelemetryEvent, messageLength: number): readonly string[] {
  const { device, source, module, path, offset, samples } = event;
  const key = JSON.stringify([device, source, module, path, offset]);
  const last = known.get(key);
  if (last?.samples.length === samples.length && samples.every((sample, i) => sameSeries(sample, last.samples[i]!))) {
    return last.series;
  }
  const series = samples.map((sample) => encode(event, sample));
  remembered += series.reduce((sum, json) => sum + json.length, messageLength);
  if (remembered > MAX_REMEMBERED) {
    known.clear();
    remembered = 0;
  } else known.set(key, { samples, series });
  return series;
}
