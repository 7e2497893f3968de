import type { Labels, Series } from '../events/event.js';

/** In milliseconds since the epoch. `from` is in it and `to` is not. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

export interface SeriesFilter extends TimeRange {
  /** Any of these; none means all. */
  readonly devices: readonly string[];
  readonly source?: string;
  /** The leaf's path below the source, or an ending of that. */
  readonly leaf?: string;
  readonly labels: Labels;
}

export interface Reading {
  readonly time: number;
  readonly value?: number;
  readonly text?: string;
}

export interface FoundSeries {
  /** Means something only to the store that found it. */
  readonly id: string;
  readonly series: Series;
  /** The latest in the range. */
  readonly last: Reading;
}

/** The samples of one step. `time` is its start, a multiple of the step. */
export interface Point {
  readonly time: number;
  readonly avg: number;
  readonly min: number;
  readonly max: number;
  readonly count: number;
}

/** Wherever samples can be read back from. */
export interface SeriesStore {
  /** The series that have a sample in the range, a page at a time. */
  find(filter: SeriesFilter): AsyncIterable<readonly FoundSeries[]>;
  /** For each series its points, oldest first, leaving out empty steps. */
  points(found: readonly FoundSeries[], range: TimeRange, stepMs: number): Promise<Point[][]>;
}
