import type { SeriesReply } from '#telemetry';

type Series = SeriesReply['series'][number];

/** One quantity, with a line for each place where it is measured. */
export interface Plot {
  readonly id: string;
  readonly title: string;
  readonly source: string;
  readonly units: string;
  /** In seconds, shared by the lines. */
  readonly times: number[];
  readonly lines: readonly { readonly name: string; readonly values: (number | null)[]; readonly latest?: number }[];
}

const OBJECT = 'measurement-object';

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

function namesOf(group: readonly Series[]): string[] {
  const repeated = new Set(group.map(({ device }) => device)).size < group.length;
  return group.map(({ device, labels }) => {
    const others = Object.entries(labels).flatMap(([name, value]) => (name === OBJECT ? [] : value));
    return repeated ? [device, ...others].join(' · ') : device;
  });
}

function plotOf(id: string, group: readonly Series[]): Plot {
  const first = group[0]!;
  const byTime = group.map(({ points }) => new Map(points!.map(({ time, avg }) => [Date.parse(time) / 1000, avg])));
  const times = [...new Set(byTime.flatMap((points) => [...points.keys()]))].sort((a, b) => a - b);
  const lines = namesOf(group).map((name, index) => ({
    name,
    values: times.map((time) => byTime[index]!.get(time) ?? null),
    latest: group[index]!.last.value,
  }));
  const title = [first.labels[OBJECT], first.leaf.split('/').at(-1)].filter(Boolean).join(' ');
  return { id, source: first.source, times, lines, ...(knownOf(first) ?? { title, units: first.units ?? '' }) };
}

export function plotsOf(series: readonly Series[]): Plot[] {
  const groups = new Map<string, Series[]>();
  for (const each of series.filter(({ points }) => points?.length)) {
    const id = JSON.stringify([each.source, each.leaf, each.labels[OBJECT]]);
    groups.set(id, [...(groups.get(id) ?? []), each]);
  }
  const titles = [...TRANSCEIVER.values()].map(({ title }) => title);
  const rank = ({ title }: Plot): number => (titles.includes(title) ? titles.indexOf(title) : titles.length);
  return [...groups].map(([id, group]) => plotOf(id, group)).sort((a, b) => rank(a) - rank(b));
}
