import type { Fields } from '../target.js';
import { type DataNode, type InnerNode, innerNode, isVoid, withEntries } from '../tree/node.js';
import { isKeyLeaf } from '../tree/select.js';

export interface PruneOptions {
  readonly fields?: Fields;
  /** The node itself is at depth 1, and so is all that `fields` names (RFC 8040 §4.8.2). */
  readonly depth?: number;
}

/** A node with only the chosen descendants. Entries keep their keys, and a container at the last depth stays, empty. */
export function prune<N extends DataNode>(node: N, options: PruneOptions): N;
export function prune(node: DataNode, { fields, depth = Infinity }: PruneOptions): DataNode {
  const selecting = fields !== undefined && fields.size > 0;
  if (!selecting && depth === Infinity) return node;
  if (node.kind === 'list')
    return (
      withEntries(
        node,
        node.entries.transform((entry: InnerNode) => prune(entry, { fields, depth })),
      ) ?? node
    );
  if (node.kind !== 'inner') return node;
  const children = node.children.flatMap((child) => {
    if (isKeyLeaf(child)) return child;
    if (!selecting) return depth > 1 ? prune(child, { depth: depth - 1 }) : [];
    const below = fields.get(child.schema);
    const kept = below && prune(child, { fields: below, depth });
    return kept && !(below.size > 0 && isVoid(kept)) ? kept : [];
  });
  return innerNode(node.schema, children, node.meta);
}
