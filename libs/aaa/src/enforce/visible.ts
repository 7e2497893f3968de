import type { DataSchema } from '#yang';
import {
  type Change,
  type DataNode,
  type Entries,
  type InnerNode,
  isKeyLeaf,
  isVoid,
  mapChildren,
  type Path,
  sameData,
  splitKeys,
  withEntries,
} from '#yang-data';
import type { Place } from '../policy/place.js';
import type { Rights } from '../policy/policy-set.js';

/** The children that may be read. An entry always keeps its keys, without which the rest would mean nothing. */
export function withVisibleChildren(rights: Rights, place: Place, node: InnerNode): InnerNode {
  return mapChildren(node, (child) => (isKeyLeaf(child) ? child : visibleChild(rights, place, child, child.schema)));
}

/** What may be read of the node at a place. A refused node remains only as the way to something allowed below it. */
export function visibleNode(rights: Rights, place: Place, node: DataNode): DataNode | undefined {
  const extent = rights.extentAt(place);
  if (extent !== 'some') return extent === 'all' ? node : undefined;
  if (node.kind !== 'inner') return rights.allows(place) ? node : undefined;
  const kept = withVisibleChildren(rights, place, node);
  return rights.allows(place) || !kept.children.every(isKeyLeaf) ? kept : undefined;
}

function visibleChild(rights: Rights, parent: Place, node: DataNode, schema: DataSchema): DataNode | undefined {
  const usual = parent.child(schema);
  if (!('entries' in node)) return visibleNode(rights, usual, node);
  const extent = parent.singlesOut(schema) ? 'some' : rights.extentAt(usual);
  if (extent !== 'some') return extent === 'all' ? node : undefined;
  const entries = (node.entries as Entries<DataNode>).transform((entry, key) =>
    visibleNode(rights, parent.child(schema, entry.kind === 'leaf' ? [entry.value] : splitKeys(key)), entry),
  );
  return withEntries(node, entries as Entries<InnerNode>);
}

/** What may be read of the node at a path below the root of a target. It is the very same node if all of it may. */
export function visibleAt(rights: Rights, root: Place, path: Path, node: DataNode | undefined): DataNode | undefined {
  const last = path.at(-1);
  if (!node || !last) return node && visibleNode(rights, root, node);
  const parent = root.descend(path.slice(0, -1));
  const part = last.keys
    ? visibleNode(rights, parent.child(last.schema, last.keys), node)
    : visibleChild(rights, parent, node, last.schema);
  // A container with nothing left to show must not betray that it holds something.
  return part && part !== node && isVoid(part) ? undefined : part;
}

export function visibleChanges(rights: Rights, root: Place, changes: readonly Change[]): Change[] {
  return changes.flatMap(({ path, before, after }) => {
    const seen = { path, before: visibleAt(rights, root, path, before), after: visibleAt(rights, root, path, after) };
    return sameData(seen.before, seen.after) ? [] : [seen];
  });
}
