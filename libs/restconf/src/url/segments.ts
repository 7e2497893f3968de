import type { OperationSchema, Schema } from '#yang';
import { formatPath, isDataSchema, type Path, resolveName, resolveSegment, resolveStep, type Step } from '#yang-data';
import { badRequest, percentDecode } from '../http/refusal.js';

/** How a list entry is spelled: `list=k1,k2` in RFC 8040, `list/k1/k2` in draft-bierman-netconf-restconf-02. */
export type Grammar = 'rfc8040' | 'draft02';

export interface Selection {
  readonly path: Path;
  /** The RPC, or the action of the node at `path`, that the last segment names. */
  readonly operation?: OperationSchema;
}

export const MOUNT = 'yang-ext:mount';

export const isMount = (segment: string): boolean => !segment.includes('=') && percentDecode(segment) === MOUNT;

/** Resolves the raw segments of a URL against one target's schema, up to a mount. `beyond` is what follows that. */
export function resolveSegments(
  schema: Schema,
  segments: readonly string[],
  grammar: Grammar,
): Selection & { readonly beyond?: readonly string[] } {
  const path: Step[] = [];
  for (let i = 0; i < segments.length; i++) {
    const segment = segments[i]!;
    if (segment === '') continue;
    if (isMount(segment)) return { path, beyond: segments.slice(i + 1) };
    const last = i === segments.length - 1;
    const found =
      grammar === 'draft02' && !segment.includes('=')
        ? resolveName(schema, path, percentDecode(segment))
        : resolveSegment(schema, path, segment);
    if (!('kind' in found)) path.push(found);
    else if (isDataSchema(found)) {
      const count = last ? 0 : found.kind === 'list' ? found.keys.length : found.kind === 'leaf-list' ? 1 : 0;
      const keys = segments.slice(i + 1, i + 1 + count).map(percentDecode);
      path.push(resolveStep(path, found, count ? keys : undefined));
      i += count;
    } else if (found.kind === 'notification') {
      throw badRequest(`"${found.name}" is a notification; listen to it on a stream`, formatPath(path));
    } else if (last) return { path, operation: found };
    else throw badRequest(`"${found.name}" is an operation, so nothing can follow it`, formatPath(path));
  }
  return { path };
}
