import type { SeriesReply } from '#telemetry';

export type Series = SeriesReply['series'][number];

/** In a line, `null` is a gap, and `undefined` only a time at which another line has a point. */
type Value = number | null | undefined;

/** One quantity, with a line for each place where it is measured. */
export interface Plot {
  readonly id: string;
  readonly title: string;
  readonly source: string;
  readonly units: string;
  /** In seconds, shared by the lines. */
  readonly times: number[];
  readonly lines: readonly { readonly name: string; readonly values: Value[]; readonly latest?: number }[];
}

const OBJECT = 'measurement-object';
/** A silence this many times longer than the usual one breaks the line. */
const GAP_FACTOR = 5;

/** O-RAN gives these units only in its descriptions. They are charted first, in this order. */
const TRANSCEIVER = new Map([
  ['RX_POWER', { title: 'Received power', units: 'mW' }],
  ['TX_POWER', { title: 'Transmitted power', units: 'mW' }],
  ['TEMPERATURE', { title: 'Temperature', units: '°C' }],
  ['TX_BIAS_COUNT', { title: 'Bias current', units: 'mA' }],
  ['VOLTAGE', { title: 'Supply voltage', units: 'mV' }],
]);

const knownOf = ({ labels, leaf }: Series): { title: string; units: string } | undefined =>
  leaf.endsWith('latest/value') ? TRANSCEIVER.get(labels[OBJECT] ?? '') : undefined;

/** Text, and booleans, which have a number too. */
export const isState = ({ last }: Series): boolean => last.text !== undefined;

export const lastStep = (leaf: string): string => leaf.slice(leaf.lastIndexOf('/') + 1);

export const labelsText = (labels: Series['labels']): string =>
  Object.entries(labels)
    .flatMap(([name, value]) => (name === OBJECT ? [] : `${name} ${value}`))
    .join(', ');

export function groupBy(series: readonly Series[], keyOf: (each: Series) => unknown): Map<string, Series[]> {
  const groups = new Map<string, Series[]>();
  for (const each of series) {
    const id = JSON.stringify(keyOf(each));
    groups.set(id, [...(groups.get(id) ?? []), each]);
  }
  return groups;
}

function valuesByTime({ points = [] }: Series): Map<number, Value> {
  const times = points.map(({ time }) => Date.parse(time) / 1000);
  const pauses = times.slice(1).map((time, index) => time - times[index]!);
  const usual = pauses.toSorted((a, b) => a - b)[pauses.length >> 1] ?? 0;
  const values = new Map<number, Value>(times.map((time, index) => [time, points[index]!.avg]));
  for (const [index, pause] of pauses.entries())
    if (pause > GAP_FACTOR * usual) values.set(times[index]! + usual, null);
  return values;
}

function plotOf(id: string, group: readonly Series[]): Plot {
  const first = group[0]!;
  const byTime = group.map(valuesByTime);
  const times = [...new Set(byTime.flatMap((points) => [...points.keys()]))].sort((a, b) => a - b);
  const repeated = new Set(group.map(({ device }) => device)).size < group.length;
  const lines = group.map(({ device, labels, last }, index) => ({
    name: repeated ? `${device} (${labelsText(labels)})` : device,
    values: times.map((time) => byTime[index]!.get(time)),
    latest: last.value,
  }));
  const title = [first.labels[OBJECT], lastStep(first.leaf)].filter(Boolean).join(' ');
  return { id, source: first.source, times, lines, ...(knownOf(first) ?? { title, units: first.units ?? '' }) };
}

export function plotsOf(series: readonly Series[]): Plot[] {
  const numeric = series.filter((each) => each.points?.length && !isState(each));
  const groups = groupBy(numeric, ({ source, leaf, labels }) => [source, leaf, labels[OBJECT]]);
  const titles = [...TRANSCEIVER.values()].map(({ title }) => title);
  const rank = ({ title }: Plot): number => (titles.includes(title) ? titles.indexOf(title) : titles.length);
  return [...groups].map(([id, group]) => plotOf(id, group)).sort((a, b) => rank(a) - rank(b));
}
