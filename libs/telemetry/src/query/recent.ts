import { type Sample, type Series, seriesOf, type TelemetryEvent } from '../events/event.js';
import { endsWithPath } from '../events/flatten.js';
import { labelsJson } from '../events/labels.js';
import type { FoundSeries, Point, Reading, SeriesFilter, SeriesStore, TimeRange } from './store.js';

const MAX_SERIES = 200_000;
const MAX_SERIES_OF_DEVICE = 10_000;
const MAX_KEPT_TEXT = 255;
const FORGET_AFTER_MS = 60 * 60_000;
const SWEEP_EVERY_MS = 5 * 60_000;
const MAX_SECONDS_OF_SERIES = 900;
const MAX_SECONDS = 1_000_000;

/** A second of history is this many numbers in a row: its time, then the sum, least, greatest and count. */
const WIDTH = 5;

interface Entry {
  readonly series: Series;
  time: number;
  value: number | undefined;
  text: string | undefined;
  /** By our own clock. */
  heardAt: number;
  readonly seconds: number[];
}

/** A copy, since a text that was cut from a device's message would keep the whole message in memory. */
const detached = (text: string): string => Buffer.from(text.slice(0, MAX_KEPT_TEXT)).toString();

/** The latest value of each series and, where nothing else can answer queries, a short history. */
export class RecentSamples implements SeriesStore {
  /** Samples of series that were past the limits. */
  untracked = 0;
  private readonly devices = new Map<string, Map<string, Entry>>();
  private readonly keys = new WeakMap<object, Map<string, { source: string; key: string }>>();
  private count = 0;
  private sweptAt = Date.now();

  constructor(private readonly keepsHistory: boolean) {}

  add(event: TelemetryEvent): void {
    const now = Date.now();
    if (now - this.sweptAt > SWEEP_EVERY_MS) this.sweep(now);
    const time = Date.parse(event['@timestamp']);
    let entries = this.devices.get(event.device);
    if (!entries) this.devices.set(event.device, (entries = new Map<string, Entry>()));
    for (const sample of event.samples) {
      if (sample.value === undefined && !this.keepsHistory) continue;
      const key = this.keyOf(event.source, sample);
      let entry = entries.get(key);
      if (!entry) {
        if (this.count >= MAX_SERIES || entries.size >= MAX_SERIES_OF_DEVICE) {
          this.untracked++;
          continue;
        }
        const series = structuredClone(seriesOf(event, sample));
        entries.set(key, (entry = { series, time, value: undefined, text: undefined, heardAt: now, seconds: [] }));
        this.count++;
      }
      entry.time = time;
      entry.value = sample.value;
      entry.heardAt = now;
      if (!this.keepsHistory) continue;
      if (sample.text !== entry.text) entry.text = sample.text && detached(sample.text);
      if (sample.value !== undefined) this.remember(entry.seconds, time - (time % 1000), sample.value);
    }
  }

  /** The numbers that a device gave in the last hour. */
  *latest(device: string): Generator<{ series: Series; value: number }> {
    const oldest = Date.now() - FORGET_AFTER_MS;
    for (const { series, value, heardAt } of this.devices.get(device)?.values() ?? []) {
      if (value !== undefined && heardAt >= oldest) yield { series, value };
    }
  }

  async *find(filter: SeriesFilter): AsyncIterable<readonly FoundSeries[]> {
    for (const device of filter.devices.length ? new Set(filter.devices) : [...this.devices.keys()].sort()) {
      yield [...(this.devices.get(device) ?? [])].flatMap(([id, entry]) => {
        const last = fits(entry.series, filter) && lastIn(entry, filter);
        return last ? { id, series: entry.series, last } : [];
      });
    }
  }

  async points(found: readonly FoundSeries[], { from, to }: TimeRange, stepMs: number): Promise<Point[][]> {
    return found.map(({ id, series }) => {
      const seconds = this.devices.get(series.device)?.get(id)?.seconds ?? [];
      const steps = new Map<number, { sum: number; min: number; max: number; count: number }>();
      for (let at = 0; at < seconds.length; at += WIDTH) {
        const [time, sum, min, max, count] = seconds.slice(at, at + WIDTH) as [number, number, number, number, number];
        if (time + 1000 <= from || time >= to) continue;
        const start = time - (time % stepMs);
        const step = steps.get(start) ?? { sum: 0, min, max, count: 0 };
        const wider = { min: Math.min(step.min, min), max: Math.max(step.max, max) };
        steps.set(start, { sum: step.sum + sum, ...wider, count: step.count + count });
      }
      return [...steps]
        .map(([time, { sum, ...rest }]) => ({ time, avg: sum / rest.count, ...rest }))
        .sort((a, b) => a.time - b.time);
    });
  }

  /** Kept with the labels, which recur: building and hashing a long key for every sample is slow. */
  private keyOf(source: string, { labels, leaf }: Sample): string {
    let byLeaf = this.keys.get(labels);
    if (!byLeaf) this.keys.set(labels, (byLeaf = new Map<string, { source: string; key: string }>()));
    let known = byLeaf.get(leaf);
    if (known?.source !== source) byLeaf.set(leaf, (known = { source, key: source + labelsJson(labels) + leaf }));
    return known.key;
  }

  private remember(seconds: number[], second: number, value: number): void {
    const at = seconds.length - WIDTH;
    if (at >= 0 && seconds[at] === second) {
      seconds[at + 1]! += value;
      seconds[at + 2] = Math.min(seconds[at + 2]!, value);
      seconds[at + 3] = Math.max(seconds[at + 3]!, value);
      seconds[at + 4]!++;
      return;
    }
    seconds.push(second, value, value, value, 1);
    const share = Math.min(MAX_SECONDS_OF_SERIES, Math.floor(MAX_SECONDS / this.count));
    if (seconds.length > share * WIDTH) seconds.splice(0, seconds.length - share * WIDTH);
  }

  private sweep(now: number): void {
    this.sweptAt = now;
    for (const [device, entries] of this.devices) {
      for (const [key, { heardAt }] of entries)
        if (now - heardAt > FORGET_AFTER_MS && entries.delete(key)) this.count--;
      if (entries.size === 0) this.devices.delete(device);
    }
  }
}

function fits(series: Series, { source, leaf, labels }: SeriesFilter): boolean {
  return (
    (source === undefined || series.source === source) &&
    (leaf === undefined || endsWithPath(series.leaf, leaf)) &&
    Object.entries(labels).every(([name, value]) => series.labels[name] === value)
  );
}

/** Before the latest sample, only the average of a second is known. */
function lastIn({ time, value, text, seconds }: Entry, { from, to }: TimeRange): Reading | undefined {
  if (time >= from && time < to) return { time, value, text };
  for (let at = seconds.length - WIDTH; at >= 0; at -= WIDTH) {
    const second = seconds[at]!;
    if (second >= from && second < to) return { time: second, value: seconds[at + 1]! / seconds[at + 4]! };
  }
  return undefined;
}
