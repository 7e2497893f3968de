import type { Entries } from '../tree/entries.js';
import { type DataNode, type LeafListNode, type ListNode, splitKeys } from '../tree/node.js';
import type { Path } from '../tree/path.js';
import { compareChildren, compareEntries } from './changes.js';
import type { Edit, Insert } from './edit.js';
import { sameData, sameMetadata } from './equal.js';

/** The keys of a longest run of entries that both versions have in the same order: those need not move. */
function settledKeys(before: Entries<DataNode>, after: Entries<DataNode>): Set<string> {
  interface Link {
    readonly key: string;
    readonly rank: number;
    readonly previous: Link | undefined;
  }
  const ends: Link[] = [];
  for (const { key } of after.ranked()) {
    const rank = before.find(key)?.rank;
    if (rank === undefined) continue;
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (ends[middle]!.rank < rank) low = middle + 1;
      else high = middle;
    }
    ends[low] = { key, rank, previous: ends[low - 1] };
  }
  const keys = new Set<string>();
  for (let link = ends.at(-1); link; link = link.previous) keys.add(link.key);
  return keys;
}

/** Whether every entry can be named by a path. */
function isAddressable(node: ListNode | LeafListNode): boolean {
  if (node.kind === 'list') return node.schema.keys.length > 0;
  return node.schema.config || node.entries.ranked().every(({ key, value }) => key === value.value);
}

function diffEntries<N extends ListNode | LeafListNode>(
  before: N | undefined,
  after: N | undefined,
  path: Path,
  edits: Edit[],
): void {
  const { schema } = (before ?? after)!;
  const pathTo = (keys: string[]): Path => path.with(-1, { schema, keys });
  const ordered = schema.orderedByUser && before && after;
  let reordered = false;
  compareEntries(before, after, (keys, old, next) => {
    if (next && old?.rank !== next.rank) reordered = true;
    if (old || !ordered) collect(old?.value, next?.value, pathTo(keys), edits);
  });
  if (!ordered || !reordered) return;
  const settled = settledKeys(before.entries, after.entries);
  const entries = after.entries.ranked();
  const lastOld = entries.findLastIndex(({ key }) => before.entries.find(key));
  for (const [i, { key, value }] of entries.entries()) {
    if (settled.has(key)) continue;
    const at = pathTo(splitKeys(key));
    const insert: Insert = i === 0 ? { where: 'first' } : { where: 'after', point: splitKeys(entries[i - 1]!.key) };
    if (before.entries.find(key)) edits.push({ operation: 'move', path: at, insert });
    else edits.push({ operation: 'create', path: at, node: value, ...(i < lastOld && { insert }) });
  }
}

function collect(before: DataNode | undefined, after: DataNode | undefined, path: Path, edits: Edit[]): void {
  if (before === after) return;
  const lists = [before, after].filter((node) => node?.kind === 'list' || node?.kind === 'leaf-list');
  if (lists.length && lists.every(isAddressable))
    diffEntries(before as ListNode | undefined, after as ListNode | undefined, path, edits);
  else if (!after) edits.push({ operation: 'delete', path });
  else if (!before) edits.push({ operation: 'create', path, node: after });
  else if (before.kind === 'inner' && after.kind === 'inner' && sameMetadata(before, after)) {
    compareChildren(before, after, (schema, old, next) => collect(old, next, [...path, { schema }], edits));
  } else if (!sameData(before, after)) edits.push({ operation: 'replace', path, node: after });
}

/** The edits that turn one version of the node at `path` into another, with the fewest moves in user-ordered lists. */
export function diff(before: DataNode | undefined, after: DataNode | undefined, path: Path = []): Edit[] {
  const edits: Edit[] = [];
  collect(before, after, path, edits);
  return edits;
}
