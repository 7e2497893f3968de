import type { Schema } from '#yang';
import {
  formatApiPath,
  formatPath,
  type Insert,
  isWithin,
  parseApiPath,
  parseInstancePath,
  type Path,
} from '#yang-data';
import { badRequest } from '../http/refusal.js';

/** A path below `base`, as in a URL, or as the instance-identifier that OpenDaylight's YANG Patch also takes. */
export function parseOffset(schema: Schema, text: string, base: Path): Path {
  if (!/^[^=]*\[/.test(text)) return parseApiPath(schema, text, base);
  return parseInstancePath(schema, `${base.length ? formatPath(base) : ''}/${text.replace(/^\//, '')}`);
}

/** Where the entry at `path` goes (RFC 8040 §4.8.5, RFC 8072 §2.5). */
export function placementOf(path: Path, where: Insert['where'], point: Path | undefined): Insert {
  const here = formatPath(path);
  if (where === 'first' || where === 'last') {
    if (point) throw badRequest(`"point" goes only with "before" or "after", not with "${where}"`, here);
    return { where };
  }
  if (!point) throw badRequest(`"${where}" needs a "point": the path of the entry to go ${where}`, here);
  const list = path.map((step, i) => (i === path.length - 1 ? { schema: step.schema } : step));
  const keys = point.length === path.length && isWithin(point, list) ? point.at(-1)?.keys : undefined;
  if (!keys) throw badRequest(`"point" must be an entry of the same list, like ${formatApiPath(list)}=<key>`, here);
  return { where, point: keys };
}
