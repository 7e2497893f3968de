import type { IncomingHttpHeaders } from 'node:http';
import type { DataNode } from '#yang-data';
import type { Format } from '../http/media.js';
import { Refusal } from '../http/refusal.js';
import { Digest } from './entity-tag.js';

/** RFC 8040 §3.4.1.2: each encoding has a tag of its own. */
export const entityTag = (digest: Digest | string, format: Format): string => `"${digest.toString()}-${format}"`;

let lastDate = { seconds: NaN, text: '' };

export function httpDate(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  if (seconds !== lastDate.seconds) lastDate = { seconds, text: new Date(ms).toUTCString() };
  return lastDate.text;
}

export function isConditional(headers: IncomingHttpHeaders): boolean {
  return (
    (headers['if-match'] ??
      headers['if-none-match'] ??
      headers['if-unmodified-since'] ??
      headers['if-modified-since']) !== undefined
  );
}

/** What a condition is tested against. */
export interface Validators {
  readonly exists: boolean;
  readonly tags: readonly string[];
  readonly modifiedAt: number | undefined;
}

function matches(header: string, { exists, tags }: Validators, weakly: boolean): boolean {
  if (header.trim() === '*') return exists;
  return header.split(',').some((given) => tags.includes(weakly ? given.trim().replace(/^W\//, '') : given.trim()));
}

/** Nothing if either time is not known. */
function modifiedSince(header: string | undefined, { modifiedAt }: Validators): boolean | undefined {
  const since = Date.parse(header ?? '');
  return modifiedAt === undefined || Number.isNaN(since) ? undefined : modifiedAt - (modifiedAt % 1000) > since;
}

function failed(header: string, problem: string): Refusal {
  return new Refusal(412, 'operation-failed', '', `${header} does not hold: ${problem}`);
}

/** RFC 9110 §13.2.2, steps 1 and 2. */
export function checkUnchanged(headers: IncomingHttpHeaders, current: Validators): void {
  const wanted = headers['if-match'];
  if (wanted !== undefined) {
    if (matches(wanted, current, false)) return;
    throw failed('If-Match', current.exists ? 'the data has changed; read it again' : 'there is no such data');
  }
  if (modifiedSince(headers['if-unmodified-since'], current)) {
    throw failed('If-Unmodified-Since', 'the configuration has changed; read it again');
  }
}

/** Steps 3 and 4, for a read. */
export function clientHasIt(headers: IncomingHttpHeaders, current: Validators): boolean {
  const known = headers['if-none-match'];
  return known === undefined
    ? modifiedSince(headers['if-modified-since'], current) === false
    : matches(known, current, true);
}

/** All the steps, for a write. A tag from either encoding will do. */
export function checkWrite(headers: IncomingHttpHeaders, node: DataNode | undefined, modifiedAt?: number): void {
  const digest = node && (headers['if-match'] ?? headers['if-none-match']) && Digest.of(node);
  const tags = digest ? [entityTag(digest, 'json'), entityTag(digest, 'xml')] : [];
  const current = { exists: node !== undefined, tags, modifiedAt };
  checkUnchanged(headers, current);
  const known = headers['if-none-match'];
  if (known !== undefined && matches(known, current, true)) throw failed('If-None-Match', 'the data exists');
}
