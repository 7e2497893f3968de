import { BoundedCache } from '../bounded-cache.js';
import { quoted, Refusal } from './refusal.js';

export type Format = 'json' | 'xml';

export interface Media {
  readonly type: string;
  readonly format: Format;
  readonly patch: boolean;
  /** One of the types that came before RFC 8040, spelled with `yang.`. */
  readonly draft02: boolean;
}

const NAMES = [
  'application/yang-data+',
  'application/',
  'application/yang-patch+',
  ...['data', 'operation', 'api', 'patch', 'patch-status'].map((name) => `application/yang.${name}+`),
];

function mediaNamed(type: string, format: Format): [string, Media] {
  return [type, { type, format, patch: type.includes('patch'), draft02: type.includes('yang.') }];
}

const KNOWN = new Map([
  ...NAMES.flatMap((name) => [mediaNamed(`${name}json`, 'json'), mediaNamed(`${name}xml`, 'xml')]),
  mediaNamed('text/xml', 'xml'),
]);

export const YANG_DATA: Readonly<Record<Format, Media>> = {
  json: KNOWN.get('application/yang-data+json')!,
  xml: KNOWN.get('application/yang-data+xml')!,
};

export const DATA_TYPES = 'application/yang-data+json, application/yang-data+xml';
export const PATCH_TYPES = `${DATA_TYPES}, application/yang-patch+json, application/yang-patch+xml`;

/** What a `Content-Type` names, if we know it. */
export function mediaOf(contentType: string | undefined): Media | undefined {
  return contentType
    ? (KNOWN.get(contentType) ?? KNOWN.get(contentType.split(';')[0]!.trim().toLowerCase()))
    : undefined;
}

interface Range {
  readonly type: string;
  readonly weight: number;
}

const rangesByHeader = new BoundedCache<readonly Range[]>(256);

/** The ranges of an `Accept` header, best first; of two with one weight, the more specific (RFC 9110 §12.5.1). */
function rangesOf(accept: string): readonly Range[] {
  const parse = (range: string): Range => ({
    type: range.split(';')[0]!.trim().toLowerCase(),
    weight: Number(/;\s*q=([01](?:\.\d*)?)/i.exec(range)?.[1] ?? 1),
  });
  const order = (a: Range, b: Range): number => b.weight - a.weight || +a.type.endsWith('*') - +b.type.endsWith('*');
  return rangesByHeader.get(accept) ?? rangesByHeader.set(accept, accept.split(',').map(parse).sort(order));
}

/** Whether the header lets a reply be of this type. */
export function accepts(accept: string | undefined, type: string): boolean {
  const matches = (range: Range): boolean =>
    range.type === type || range.type === '*/*' || range.type === type.replace(/\/.*/, '/*');
  return !accept || rangesOf(accept).some((range) => range.weight > 0 && matches(range));
}

/** The type to answer in. Where the client has no preference it is the request's own format (RFC 8040 §5.2), or JSON. */
export function negotiate(accept: string | undefined, sent: Media | undefined): Media | undefined {
  const usual = YANG_DATA[sent?.format ?? 'json'];
  if (!accept || accept === '*/*') return usual;
  const ranges = rangesOf(accept);
  for (const { type, weight } of ranges) {
    if (weight === 0) break;
    const named = KNOWN.get(type);
    if (named) return named.patch && !named.draft02 ? YANG_DATA[named.format] : named;
    if (type !== '*/*' && type !== 'application/*') continue;
    const refused = (media: Media): boolean => ranges.some((range) => range.weight === 0 && range.type === media.type);
    return [usual, YANG_DATA.json, YANG_DATA.xml].find((media) => !refused(media));
  }
  return undefined;
}

export function notAcceptable(accept: string | undefined, offered: string, path = ''): Refusal {
  return new Refusal(406, 'invalid-value', path, `cannot answer in ${quoted(accept ?? '')}; accept one of ${offered}`);
}
