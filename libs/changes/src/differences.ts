import type { Schema } from '#yang';
import {
  compareChildren,
  compareEntries,
  type DataNode,
  diff,
  type Edit,
  Entries,
  formatApiPath,
  fromJson,
  type InnerNode,
  type Json,
  type LeafListNode,
  type ListNode,
  nodeAt,
  parseApiPath,
  type Path,
  sameData,
  setAt,
  splitKeys,
  toJson,
} from '#yang-data';

/** One way in which two configurations differ. It is text and JSON, so it can be stored, and read with no schema. */
export interface Difference {
  readonly path: string;
  /** Set when the values are the keys of a user-ordered list, in order. */
  readonly order?: true;
  readonly before?: Json;
  readonly after?: Json;
}

export type Side = 'before' | 'after';

type Repeated = ListNode | LeafListNode;

const keyText = (key: string): string => splitKeys(key).map(encodeURIComponent).join(',');
const orderOf = (list: Repeated): string[] => list.entries.ranked().map(({ key }) => keyText(key));

/** Whether entries that come back, or are added, at the end would leave either side in the wrong order. */
function orderMatters(before: readonly string[], after: readonly string[]): boolean {
  const inAfter = new Set(after);
  const common = before.filter((key) => inAfter.has(key));
  return common.some((key, i) => before[i] !== key || after[i] !== key);
}

/**
 * A container with no `presence` is never itself a difference. That makes the result right for trees that hold only
 * parts of a configuration, where such a container may look empty or new and be neither.
 */
export function differencesBetween(before: InnerNode, after: InnerNode): Difference[] {
  const found: Difference[] = [];
  const walk = (a: DataNode | undefined, b: DataNode | undefined, path: Path): void => {
    const either = a ?? b;
    if (a === b || !either) return;
    const { schema } = either;
    if ('entries' in either && !(schema.kind === 'list' && schema.keys.length === 0)) {
      const [old, next] = [a as Repeated | undefined, b as Repeated | undefined];
      compareEntries(old, next, (keys, x, y) =>
        walk(x?.value, y?.value, path.with(-1, { schema: either.schema, keys })),
      );
      if (old && next && either.schema.orderedByUser && orderMatters(orderOf(old), orderOf(next))) {
        found.push({ path: formatApiPath(path), order: true, before: orderOf(old), after: orderOf(next) });
      }
    } else if (either.kind === 'inner' && ((a && b) || (schema.kind === 'container' && !schema.presence))) {
      compareChildren(a as InnerNode, b as InnerNode, (child, x, y) => walk(x, y, [...path, { schema: child }]));
    } else if (!sameData(a, b)) {
      found.push({ path: formatApiPath(path), ...(a && { before: toJson(a) }), ...(b && { after: toJson(b) }) });
    }
  };
  walk(before, after, []);
  return found;
}

function reordered(list: Repeated, order: readonly string[]): Repeated {
  const places = new Map(order.map((key, place) => [key, place]));
  const placeOf = (key: string): number => places.get(keyText(key)) ?? order.length;
  const sorted = list.entries.ranked().toSorted((a, b) => placeOf(a.key) - placeOf(b.key));
  return {
    ...list,
    entries: Entries.fromRanked<DataNode>(sorted.map((item, rank) => ({ ...item, rank }))),
  } as Repeated;
}

/** The tree with each of the paths as it is on one side. Doing this twice changes nothing more. */
export function moveTo(schema: Schema, tree: InnerNode, differences: readonly Difference[], side: Side): InnerNode {
  for (const { path: text, order, [side]: json } of differences) {
    const path = parseApiPath(schema, text);
    if (order) {
      const list = nodeAt(tree, path) as Repeated | undefined;
      if (list) tree = setAt(tree, path, reordered(list, json as string[]));
    } else {
      tree = setAt(
        tree,
        path,
        json === undefined ? undefined : fromJson(path.at(-1)!.schema, json, { base: path.slice(0, -1) }),
      );
    }
  }
  return tree;
}

/** Each path above this one, nearest last: `/a`, `/a/b` and `/a/b=1` for `/a/b=1/c`. */
function* ancestorsOf(path: string): Generator<string> {
  for (const { index } of path.matchAll(/(?!^)[/=]/g)) yield path.slice(0, index);
}

/** The paths that must be read to act on the differences, none within another. */
export function scopeOf(schema: Schema, differences: readonly Difference[]): Path[] {
  const paths = new Set(differences.map(({ path }) => path));
  return [...paths]
    .filter((path) => ![...ancestorsOf(path)].some((above) => paths.has(above)))
    .map((path) => parseApiPath(schema, path));
}

/** The edits that take `current`, which holds at least the differences' scope, to one side of them. */
export function editsToward(
  schema: Schema,
  current: InnerNode,
  differences: readonly Difference[],
  side: Side,
): Edit[] {
  const wanted = moveTo(schema, current, differences, side);
  const edits = scopeOf(schema, differences).flatMap((path) => diff(nodeAt(current, path), nodeAt(wanted, path), path));
  // Deletions go first: creating one case of a choice would remove another before its own turn came.
  return [
    ...edits.filter(({ operation }) => operation === 'delete'),
    ...edits.filter(({ operation }) => operation !== 'delete'),
  ];
}

/** Returns the test of whether other differences touch the same data. The order of a list is not its entries' content. */
export function overlapWith(ours: readonly Difference[]): (theirs: readonly Difference[]) => boolean {
  const exact = new Set(ours.map(({ path }) => path));
  const subtrees = new Set(ours.filter(({ order }) => !order).map(({ path }) => path));
  const above = new Set(ours.flatMap(({ path }) => [...ancestorsOf(path)]));
  return (theirs) =>
    theirs.some(
      ({ path, order }) =>
        exact.has(path) || (!order && above.has(path)) || [...ancestorsOf(path)].some((at) => subtrees.has(at)),
    );
}
