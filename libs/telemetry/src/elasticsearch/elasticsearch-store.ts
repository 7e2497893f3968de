import type { estypes } from '@elastic/elasticsearch';
import { YangError } from '#yang';
import type { FoundSeries, Point, SeriesFilter, SeriesStore, TimeRange } from '../query/store.js';
import type { Elasticsearch } from './client.js';
import type { SampleDocument } from './documents.js';
import { SAMPLE_INDICES } from './indices.js';

const PAGE = 1000;
/** Under the 65,536 that Elasticsearch allows a search. */
const MAX_BUCKETS = 50_000;
const MAX_FILTERS = 100;
const SERIES_FIELDS = ['device', 'source', 'path', 'entity'];

type Query = estypes.QueryDslQueryContainer;

interface Found {
  readonly after_key?: Record<string, string>;
  readonly buckets: { key: Record<string, string>; last: { hits: { hits: { _source: SampleDocument }[] } } }[];
}

interface Steps {
  readonly buckets: { steps: { buckets: { key: number; value: Omit<Point, 'time'> }[] } }[];
}

const termsOf = (fields: Readonly<Record<string, string>>, prefix = ''): Query[] =>
  Object.entries(fields).map(([field, value]) => ({ term: { [prefix + field]: { value } } }));

const during = ({ from, to }: TimeRange): Query => ({
  range: { '@timestamp': { gte: from, lt: to, format: 'epoch_millis' } },
});

function endingIn(leaf: string): Query {
  const ending = `*/${leaf.replace(/[*?\\]/g, '\\$&')}`;
  return { bool: { should: [...termsOf({ leaf }), { wildcard: { leaf: { value: ending } } }] } };
}

/** Reads series back from the indices, whoever wrote them. */
export class ElasticsearchStore implements SeriesStore {
  constructor(private readonly elasticsearch: Elasticsearch) {}

  async *find({ devices, source, leaf, labels, ...range }: SeriesFilter): AsyncIterable<readonly FoundSeries[]> {
    const filter = [during(range), ...termsOf(labels, 'labels.')];
    if (devices.length) filter.push({ terms: { device: [...devices] } });
    if (source !== undefined) filter.push(...termsOf({ source }));
    if (leaf !== undefined) filter.push(endingIn(leaf));
    const sources = SERIES_FIELDS.map((field) => ({ [field]: { terms: { field } } }));
    const last = { top_hits: { size: 1, sort: [{ '@timestamp': { order: 'desc', unmapped_type: 'date' } as const }] } };
    for (let after: Found['after_key']; ;) {
      const found = await this.aggregate<Found>(filter, { composite: { size: PAGE, sources, after }, aggs: { last } });
      yield (found?.buckets ?? []).map((bucket) => {
        const { '@timestamp': time, event, entity, value, text, ...series } = bucket.last.hits.hits[0]!._source;
        return { id: JSON.stringify(bucket.key), series, last: { time: Date.parse(time), value, text } };
      });
      if (!found || found.buckets.length < PAGE) return;
      after = found.after_key;
    }
  }

  async points(found: readonly FoundSeries[], range: TimeRange, stepMs: number): Promise<Point[][]> {
    const atOnce = Math.min(MAX_FILTERS, Math.floor(MAX_BUCKETS / ((range.to - range.from) / stepMs + 3)));
    const steps = {
      date_histogram: { field: '@timestamp', fixed_interval: `${stepMs}ms`, min_doc_count: 1 },
      aggs: { value: { stats: { field: 'value' } } },
    };
    const points: Point[][] = [];
    for (let start = 0; start < found.length; start += atOnce) {
      const some = found.slice(start, start + atOnce);
      const filters = some.map(({ id }) => ({ bool: { filter: termsOf(JSON.parse(id) as Record<string, string>) } }));
      const scope = [during(range), { exists: { field: 'value' } }, { bool: { should: filters } }];
      const result = await this.aggregate<Steps>(scope, { filters: { filters }, aggs: { steps } });
      for (let i = 0; i < some.length; i++) {
        const buckets = result?.buckets[i]?.steps.buckets ?? [];
        points.push(buckets.map(({ key: time, value: { avg, min, max, count } }) => ({ time, avg, min, max, count })));
      }
    }
    return points;
  }

  /** Nothing while there is no index. */
  private async aggregate<T>(
    filter: Query[],
    result: estypes.AggregationsAggregationContainer,
  ): Promise<T | undefined> {
    const client = await this.elasticsearch.client();
    try {
      const request = { index: SAMPLE_INDICES, size: 0, query: { bool: { filter } }, aggs: { result } };
      return (await client.search({ ...request, allow_partial_search_results: false })).aggregations?.result as T;
    } catch (cause) {
      throw new YangError('resource-denied-transport', '', 'Elasticsearch cannot be searched just now', { cause });
    }
  }
}
