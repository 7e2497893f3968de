import { DEFAULT_ANNOTATION } from '../codec/annotations.js';
import type { Entries } from '../tree/entries.js';
import { childOf, type DataNode, type InnerNode, type Metadata, withEntries } from '../tree/node.js';
import { nodeAt, type Path } from '../tree/path.js';
import { mapChildren } from '../tree/select.js';

export const IMMUTABLE = 'ietf-immutable-annotation:immutable';
export const ORIGIN = 'ietf-origin:origin';

/** What RFC 7952 can annotate: anything but a whole list or leaf-list. */
export type Instance = Exclude<DataNode, { readonly entries: unknown }>;

export function annotated<N extends Instance>(node: N, name: string, value: string): N {
  return node.meta?.get(name) === value ? node : { ...node, meta: new Map(node.meta).set(name, value) };
}

/** Replaces each child of an inner node, or each entry of a list. `twin` finds its like in another version of `node`. */
export function mapParts(
  node: DataNode,
  change: (part: DataNode, twin: (other: DataNode | undefined) => DataNode | undefined) => DataNode | undefined,
): DataNode | undefined {
  if (node.kind === 'inner') {
    return mapChildren(node, (child) => change(child, (other) => other && childOf(other as InnerNode, child.schema)));
  }
  if (!('entries' in node)) return node;
  const entries = (node.entries as Entries<DataNode>).transform((entry, key) =>
    change(entry, (other) => (other && 'entries' in other ? other.entries.get(key) : undefined)),
  );
  return withEntries(node, entries as Entries<InnerNode>);
}

function withoutOwn(node: Instance, meta: Metadata): Instance {
  const kept = new Map(
    [...meta].filter(([name]) => name !== IMMUTABLE && name !== ORIGIN && name !== DEFAULT_ANNOTATION),
  );
  if (kept.size === meta.size) return node;
  const { meta: _dropped, ...bare } = node;
  return kept.size ? { ...node, meta: kept } : bare;
}

/**
 * A node without what only a server may say of it, for data that a client read and writes back. A leaf that is tagged
 * as a default is left out (RFC 6243 §4.5.2), unless it is the node itself.
 */
export function withoutServerAnnotations<N extends DataNode>(node: N): N;
export function withoutServerAnnotations(node: DataNode): DataNode {
  const rest = mapParts(node, (part) =>
    part.kind === 'leaf' && part.meta?.get(DEFAULT_ANNOTATION) === 'true' ? undefined : withoutServerAnnotations(part),
  );
  if (!rest) return 'entries' in node ? ({ ...node, entries: node.entries.slice(0, 0) } as DataNode) : node;
  return 'entries' in rest || !rest.meta ? rest : withoutOwn(rest, rest.meta);
}

/** `node`, which is at `path` in `tree`, with the origin and immutability that it inherits, so that it can stand alone. */
export function withInherited(node: DataNode, tree: InnerNode, path: Path): DataNode {
  if (node.schema.kind === 'root' || !node.schema.config) return node;
  if ('entries' in node) return mapParts(node, (entry) => withInherited(entry, tree, path)) ?? node;
  let own = node;
  for (let depth = path.length - 1; depth > 0; depth--) {
    const ancestor = nodeAt(tree, path.slice(0, depth)) as InnerNode | undefined;
    for (const name of [ORIGIN, IMMUTABLE]) {
      const value = ancestor?.meta?.get(name);
      if (value !== undefined && !own.meta?.has(name)) own = annotated(own, name, value);
    }
  }
  return own;
}
