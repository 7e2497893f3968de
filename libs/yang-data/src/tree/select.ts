import type { Entries } from './entries.js';
import { type ChildNode, type DataNode, type InnerNode, innerNode, isVoid, withEntries } from './node.js';

export function isKeyLeaf(node: DataNode): boolean {
  return node.schema.kind === 'leaf' && node.schema.isKey;
}

/** Replaces each child, dropping those that become `undefined` or void. Returns the same node if none changed. */
export function mapChildren(node: InnerNode, change: (child: ChildNode) => DataNode | undefined): InnerNode {
  let children: DataNode[] | undefined;
  for (let i = 0; i < node.children.length; i++) {
    const child = node.children[i]!;
    const next = change(child);
    if (next !== child) children ??= node.children.slice(0, i);
    if (next && (next === child || !isVoid(next))) children?.push(next);
  }
  return children ? innerNode(node.schema, children, node.meta) : node;
}

/** The `config true` part of a node. */
export function configOnly(node: DataNode): DataNode | undefined {
  if (node.schema.kind !== 'root' && !node.schema.config) return undefined;
  if (node.kind === 'inner') return mapChildren(node, configOnly);
  if (node.kind !== 'list') return node;
  return withEntries(node, node.entries.transform(configOnly as (entry: InnerNode) => InnerNode));
}

/** The `config false` part of a node, with the containers and keys that lead to it. */
export function stateOnly(node: DataNode): DataNode | undefined {
  if (node.schema.kind !== 'root' && !node.schema.config) return node;
  if (node.kind === 'list') {
    const entries: Entries<InnerNode> = node.entries.transform((entry) => stateOnly(entry) as InnerNode | undefined);
    return withEntries(node, entries);
  }
  if (node.kind !== 'inner') return undefined;
  const kept = mapChildren(node, (child) => (isKeyLeaf(child) ? child : stateOnly(child)));
  return node.schema.kind === 'root' || !kept.children.every(isKeyLeaf) ? kept : undefined;
}
