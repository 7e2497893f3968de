import type { Schema } from '#yang';
import { type DatastoreName, formatApiPath, formatPath, type Path } from '#yang-data';
import { BoundedCache } from '../bounded-cache.js';
import { badRequest, notFound, percentDecode, quoted } from '../http/refusal.js';
import { type Grammar, isMount, MOUNT, resolveSegments, type Selection } from './segments.js';

export const ROOTS = ['/restconf', '/rests'] as const;

const CACHED_URLS = 8192;

export const DATASTORES: ReadonlyMap<string, DatastoreName> = new Map([
  ['ietf-datastores:running', 'running'],
  ['ietf-datastores:intended', 'intended'],
  ['ietf-datastores:operational', 'operational'],
  ['ietf-system-datastore:system', 'system'],
]);

/** The children of the API root. `data` also stands for `ds`, and for draft-02's `config` and `operational`. */
export type Area =
  | 'root'
  | 'data'
  | 'operations'
  | 'yang-library-version'
  | 'modules'
  | 'schema'
  | 'streams'
  | 'notif'
  | 'subscriptions';

/** All that a URL says which can be known without the schema of its mount. */
export interface Address {
  /** `/restconf` or `/rests`. */
  readonly root: string;
  /** The root and what names the area, such as `/rests/ds/ietf-datastores:running`. */
  readonly base: string;
  readonly area: Area;
  readonly grammar: Grammar;
  readonly datastore?: DatastoreName;
  /** What draft-02's `config` and `operational` select. */
  readonly content?: 'config' | 'nonconfig';
  /** The mount; empty for the controller's own datastore. */
  readonly at: Path;
  /** What follows the area or the mount, still percent-encoded. */
  readonly rest: string;
}

/** One meaning for every spelling of a URL. `path` is empty outside the areas `data` and `operations`. */
export type Resource = Address & Selection;

type Start = Pick<Address, 'area' | 'datastore' | 'content'>;

const STARTS = new Map<string, Start>([
  ['', { area: 'root' }],
  ['config', { area: 'data', content: 'config' }],
  ['operational', { area: 'data', content: 'nonconfig' }],
  ...(
    ['data', 'operations', 'yang-library-version', 'modules', 'schema', 'streams', 'notif', 'subscriptions'] as const
  ).map((area): [string, Start] => [area, { area }]),
]);

/** Up to its release 6, OpenDaylight gave a stream's location here, with a slash in place of `=`. */
const OLD_STREAM_LOOKUP = /^ietf-restconf-monitoring:restconf-state\/streams\/(stream\/.+)/;

const MOUNTABLE: ReadonlySet<Area> = new Set(['data', 'operations', 'modules', 'schema']);

/** Takes the segments that name the area off the front. */
function takeStart(segments: string[]): [name: string, start: Start] {
  const name = percentDecode(segments.shift() ?? '');
  if (name === 'ds') {
    const identity = percentDecode(segments.shift() ?? '');
    const datastore = DATASTORES.get(identity);
    if (datastore) return [`ds/${identity}`, { area: 'data', datastore }];
    throw notFound(`there is no datastore ${quoted(identity)}; use one of ${[...DATASTORES.keys()].join(', ')}`);
  }
  const start = STARTS.get(name);
  if (start && (name || segments.length === 0)) return [name, start];
  throw notFound(`there is no resource ${quoted(name)}; the API root has data, ds, operations, modules and streams`);
}

export function splitSegments(text: string): string[] {
  return text === '' ? [] : text.replace(/\/$/, '').split('/');
}

/** Splits raw segments at `yang-ext:mount`. Where no grammar is given, the spelling of the mount's keys tells it. */
export function splitAtMount(
  schema: Schema,
  segments: readonly string[],
  given?: Grammar,
): Pick<Address, 'at' | 'rest' | 'grammar'> {
  const index = segments.findIndex(isMount);
  const keyed = index < 0 || segments.slice(0, index).some((segment) => segment.includes('='));
  const grammar = given ?? (keyed ? 'rfc8040' : 'draft02');
  // In draft-02 that segment may yet turn out to be a key.
  const { path: at = [], beyond } = index < 0 ? {} : resolveSegments(schema, segments, grammar);
  if (!beyond) return { at: [], rest: segments.join('/'), grammar };
  const step = at.at(-1);
  if (!step || (step.schema.kind === 'list' ? !step.keys : step.schema.kind !== 'container')) {
    throw badRequest(`${MOUNT} must follow the list entry that a device is mounted at`, formatPath(at));
  }
  return { at, rest: beyond.join('/'), grammar };
}

function locate(schema: Schema, pathname: string): Address {
  // RFC 9112 §3.2.2: a request may name the whole URL.
  const [, first = '', ...segments] = splitSegments(pathname.replace(/^https?:\/\/[^/]*/i, ''));
  // OpenDaylight serves subscriptions beside the root.
  if (percentDecode(first) === 'subscriptions')
    return locate(schema, `${ROOTS[0]}/subscriptions/${segments.join('/')}`);
  const root = ROOTS.find((known) => known === `/${percentDecode(first)}`);
  if (!root) throw notFound(`a RESTCONF URL starts with ${ROOTS.join(' or ')}`);
  const [name, { area, datastore, content }] = takeStart(segments);
  const base = `${root}/${name}`;
  const stream = area === 'data' && OLD_STREAM_LOOKUP.exec(segments.join('/'))?.[1];
  if (stream) return { root, base, area: 'streams', grammar: 'rfc8040', at: [], rest: stream };
  const { at, rest, grammar } = MOUNTABLE.has(area)
    ? splitAtMount(schema, segments, area !== 'data' ? undefined : content ? 'draft02' : 'rfc8040')
    : { at: [], rest: segments.join('/'), grammar: 'rfc8040' as const };
  return { root, base, area, grammar, datastore, content, at, rest };
}

function select(schema: Schema, { area, rest, grammar }: Address): Selection {
  const selection = resolveSegments(schema, rest.split('/'), grammar);
  const { path, operation, beyond } = selection;
  if (beyond) throw badRequest('a URL can lead through only one mount', formatPath(path));
  if (area === 'data' && operation?.kind === 'rpc') {
    throw badRequest(`"${operation.name}" is an RPC: POST to it under /restconf/operations`);
  }
  if (area === 'operations' && path.length && !operation) {
    throw badRequest(`"${path.at(-1)!.schema.name}" is data: it is under /restconf/data`, formatPath(path));
  }
  return selection;
}

interface Parsed {
  readonly addresses: BoundedCache<Address>;
  readonly selections: BoundedCache<Selection>;
}

const parsed = new WeakMap<Schema, Parsed>();

function parsedFor(schema: Schema): Parsed {
  let caches = parsed.get(schema);
  if (!caches) {
    caches = { addresses: new BoundedCache(CACHED_URLS), selections: new BoundedCache(CACHED_URLS / 4) };
    parsed.set(schema, caches);
  }
  return caches;
}

/** The first half of `parseResource`. `schema` is the datastore's, and `pathname` has no query. */
export function addressOf(schema: Schema, pathname: string, recurs = true): Address {
  if (!recurs) return locate(schema, pathname);
  const { addresses } = parsedFor(schema);
  return addresses.get(pathname) ?? addresses.set(pathname, locate(schema, pathname));
}

const NOTHING: Selection = { path: [] };

/** The second half. `schema` is that of the target at `address.at`. */
export function selectionOf(schema: Schema, address: Address, recurs = true): Selection {
  if (address.area !== 'data' && address.area !== 'operations') return NOTHING;
  if (!recurs) return select(schema, address);
  const { selections } = parsedFor(schema);
  const key = `${address.area} ${address.grammar} ${address.rest}`;
  return selections.get(key) ?? selections.set(key, select(schema, address));
}

/**
 * Parses a RESTCONF URL under either root and in either grammar; a query is ignored. `schemaAt` gives the schema of the
 * target at a mount, and the datastore's for the empty path.
 */
export function parseResource(url: string, schemaAt: (at: Path) => Schema): Resource {
  const address = addressOf(schemaAt([]), url.split('?', 1)[0]!);
  return { ...address, ...selectionOf(schemaAt(address.at), address) };
}

/** A mount as it is spelled in a URL; the empty string for the datastore. */
export function formatMount(at: Path): string {
  return at.length ? `${formatApiPath(at)}/${MOUNT}` : '';
}

/** The one spelling that policies are matched against: under `/restconf`, in RFC 8040's grammar, with no datastore. */
export function canonicalUrl({ area, at, rest, path, operation }: Resource): string {
  if (area === 'root') return '/restconf';
  const below =
    area === 'data' || area === 'operations'
      ? formatApiPath(path) + (operation ? `/${operation.member}` : '')
      : canonicalSegments(rest);
  return `/restconf/${area}${formatMount(at)}${below}`;
}

/** Segments that no schema describes, each after a slash and in one percent-encoding. */
export function canonicalSegments(rest: string): string {
  const encode = (segment: string): string => encodeURIComponent(percentDecode(segment)).replaceAll('%3A', ':');
  return splitSegments(rest).reduce((text, segment) => (segment ? `${text}/${encode(segment)}` : text), '');
}
