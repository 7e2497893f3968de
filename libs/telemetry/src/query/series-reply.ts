import { entityOf, type Series } from '../events/event.js';
import type { SeriesQuery } from './parameters.js';
import type { FoundSeries, Point, Reading, SeriesStore } from './store.js';

const MAX_EXAMINED = 200_000;
const MAX_POINTS = 500_000;

type Timed<T> = Omit<T, 'time'> & { readonly time: string };

export interface SeriesReply {
  readonly from: string;
  readonly to: string;
  /** In seconds. */
  readonly step?: number;
  /** Whether a limit left some series out. */
  readonly truncated: boolean;
  readonly series: readonly (Series & { readonly last: Timed<Reading>; readonly points?: readonly Timed<Point>[] })[];
}

const iso = (time: number): string => new Date(time).toISOString();
const timed = <T extends { time: number }>(each: T): Timed<T> => ({ ...each, time: iso(each.time) });

function inOrder(found: FoundSeries[]): FoundSeries[] {
  const keyed = found.map((each) => {
    const { device, source, path } = each.series;
    return { each, key: [device, source, path, entityOf(each.series)].join('\0') };
  });
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ each }) => each);
}

export async function answerQuery(
  store: SeriesStore,
  { filter, limit, stepMs }: SeriesQuery,
  mayRead: (series: Series) => boolean,
): Promise<SeriesReply> {
  const steps = stepMs ? Math.ceil((filter.to - filter.from) / stepMs) : 1;
  const most = Math.min(limit, Math.floor(MAX_POINTS / steps));
  const found: FoundSeries[] = [];
  let examined = 0;
  for await (const page of store.find(filter)) {
    for (const each of page) if (mayRead(each.series)) found.push(each);
    examined += page.length;
    if (found.length > most || examined > MAX_EXAMINED) break;
  }
  const shown = inOrder(found).slice(0, most);
  const numeric = stepMs ? shown.filter(({ series }) => series.kind !== 'text') : [];
  const points = numeric.length ? await store.points(numeric, filter, stepMs!) : [];
  const pointsOf = new Map(numeric.map((each, i) => [each, points[i]!.map(timed)]));
  return {
    from: iso(filter.from),
    to: iso(filter.to),
    step: stepMs && stepMs / 1000,
    truncated: found.length > most || examined > MAX_EXAMINED,
    series: shown.map((each) => ({ ...each.series, last: timed(each.last), points: pointsOf.get(each) })),
  };
}
