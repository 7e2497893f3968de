import { type Schema, YangError } from '#yang';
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
  withDefaults,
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

/** Devices differ on whether they report a leaf that is set to its default, and one device may do both. */
const withoutDefaults = (tree: InnerNode): InnerNode => withDefaults(tree, 'trim', { path: [] });

/** The differences other than those between a default and no value. */
export function driftBetween(ours: InnerNode, theirs: InnerNode): Difference[] {
  return differencesBetween(withoutDefaults(ours), withoutDefaults(theirs));
}

const loosely = (json: Json | undefined): unknown => (typeof json === 'string' ? json.trim().toLowerCase() : json);

/** What was asked of a device and left no trace on it. It may respell a value or a key, and hide a default. */
export function ignoredBy(actual: InnerNode, before: InnerNode, asked: InnerNode): Difference[] {
  const done = driftBetween(before, actual);
  const touched = overlapWith(done);
  const listOf = (path: string): string => path.replace(/=[^/]*$/, '');
  const grown = new Set(done.filter((each) => each.before === undefined).map(({ path }) => listOf(path)));
  const respelled = (each: Difference): boolean =>
    each.before === undefined ? grown.has(listOf(each.path)) : loosely(each.before) === loosely(each.after);
  return driftBetween(before, asked).filter((each) => !each.order && !touched([each]) && !respelled(each));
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

const withoutKeys = (path: string): string => path.replace(/=[^/]*/g, '');

type OnMisfit = (problem: YangError) => void;

function moveOne(schema: Schema, tree: InnerNode, difference: Difference, side: Side, onUnknown: OnMisfit): InnerNode {
  const path = parseApiPath(schema, difference.path);
  // The parser forgives a module that it does not know, and would find another's node of the same name.
  if (withoutKeys(formatApiPath(path)) !== withoutKeys(difference.path))
    throw new YangError('unknown-element', '', `there is no ${difference.path}`);
  const json = difference[side];
  if (difference.order) {
    const list = nodeAt(tree, path) as Repeated | undefined;
    return list ? setAt(tree, path, reordered(list, json as string[])) : tree;
  }
  if (json === undefined) return setAt(tree, path, undefined);
  return setAt(tree, path, fromJson(path.at(-1)!.schema, json, { base: path.slice(0, -1), onUnknown }));
}

function refuseMisfit(cause: YangError): never {
  const message = `the device's modules have changed, and have no place for what was recorded: ${cause.message}`;
  throw new YangError('operation-failed', cause.path, message, { cause, appTag: 'schema-changed' });
}

/**
 * The tree with each of the paths as it is on one side. Doing this twice changes nothing more. What the schema has no
 * place for, as after an upgrade, is refused, or left out if `onMisfit` returns.
 */
export function moveTo(
  schema: Schema,
  tree: InnerNode,
  differences: readonly Difference[],
  side: Side,
  onMisfit: OnMisfit = refuseMisfit,
): InnerNode {
  const misfits: YangError[] = [];
  for (const difference of differences) {
    try {
      tree = moveOne(schema, tree, difference, side, (problem) => misfits.push(problem));
    } catch (error) {
      if (!(error instanceof YangError)) throw error;
      misfits.push(error);
    }
  }
  for (const problem of misfits) onMisfit(problem);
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
