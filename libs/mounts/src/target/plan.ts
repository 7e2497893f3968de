import { YangError } from '#yang';
import {
  applyEdits,
  bareNode,
  checkEdit,
  diff,
  type Edit,
  encodeXml,
  formatApiPath,
  formatPath,
  type InnerNode,
  innerNode,
  inRivalCases,
  mergeNodes,
  nodeAt,
  type Path,
  splitKeys,
} from '#yang-data';
import type { Channel } from './channel.js';
import { configXml } from './edit-xml.js';
import { subtreeFilter } from './filter.js';
import { getConfig, retrieve, type Warn } from './read.js';

/** One `edit-config`. A change is always sent whole, since some devices validate after each request. */
export interface Plan {
  readonly defaultOperation?: 'replace' | 'none';
  /** Empty when the device already is as the edits would leave it. */
  readonly config: string;
  /** The user-ordered lists whose entries it places, and the tree that shows the order wanted. */
  readonly placed?: { readonly lists: readonly Path[]; readonly wanted: InnerNode };
}

const MAX_FILTERS = 200;

const placesEntry = (edit: Edit): boolean => 'insert' in edit && edit.insert !== undefined;

const wholeList = (path: Path): Path => path.with(-1, { schema: path.at(-1)!.schema });

function isWholeList(path: Path): boolean {
  const last = path.at(-1);
  return last !== undefined && !last.keys && (last.schema.kind === 'list' || last.schema.kind === 'leaf-list');
}

const textsOf = (paths: readonly Path[]): Map<string, Path> =>
  new Map(paths.map((path) => [formatApiPath(path), path]));

const liesBelow = (path: Path, others: ReadonlyMap<string, Path>): boolean =>
  path.some(({ keys }, i) => {
    const above = path.slice(0, i + 1);
    return others.has(formatApiPath(above.slice(0, -1))) || (keys && others.has(formatApiPath(wholeList(above))));
  });

/** The paths that lie within no other, each once. */
function outermost(paths: readonly Path[]): Path[] {
  const byText = textsOf(paths);
  return [...byText.values()].filter((path) => !liesBelow(path, byText));
}

/** Whether a read of `outer` holds all that is at `paths`. */
export function covers(outer: readonly Path[], paths: readonly Path[]): boolean {
  const byText = textsOf(outer);
  return paths.every((path) => byText.has(formatApiPath(path)) || liesBelow(path, byText));
}

/** The running configuration at these paths, as one tree. */
export async function readRunning(channel: Channel, paths: readonly Path[], warn: Warn): Promise<InnerNode> {
  // Devices differ on whether sibling filters with one name are joined, so each path is a request of its own.
  let wanted = outermost(paths);
  while (wanted.length > MAX_FILTERS) {
    const depth = wanted.reduce((most, path) => Math.max(most, path.length), 0);
    const widen = (path: Path): Path => (path.at(-1)!.keys ? wholeList(path) : path.slice(0, -1));
    wanted = outermost(wanted.map((path) => (path.length === depth ? widen(path) : path)));
  }
  const parts = await Promise.all(
    wanted.map((path) => retrieve(channel, getConfig(channel, subtreeFilter(path)), warn)),
  );
  return parts.reduce((tree, part) => mergeNodes(tree, part), innerNode(channel.schema.root));
}

/** RFC 7950 §7.9: writing in one case of a choice deletes the other cases. */
function rivalsAlong(path: Path): Path[] {
  return path.flatMap(({ schema }, i) => {
    const siblings = schema.parent.kind === 'case' ? schema.dataParent.dataChildren : [];
    const rivals = siblings.filter((sibling) => sibling.config && inRivalCases(schema, sibling));
    return rivals.map((rival) => [...path.slice(0, i), { schema: rival }]);
  });
}

/** The parts of the configuration that the edits can change. The order of a user-ordered list is one of them. */
export function scopeOf(edits: readonly Edit[]): Path[] {
  return outermost(
    edits.flatMap(({ path }) => {
      const schema = path.at(-1)?.schema;
      return [
        schema && 'orderedByUser' in schema && schema.orderedByUser ? wholeList(path) : path,
        ...rivalsAlong(path),
      ];
    }),
  );
}

/** The same edit, as edits of nodes that NETCONF can put an operation on. */
function singleNodes(edit: Edit): Edit[] {
  const { path } = edit;
  if (!('node' in edit)) return [edit];
  const schema = path.at(-1)?.schema;
  if (schema?.kind === 'leaf' && schema.isKey) {
    const operation = edit.operation === 'create' ? 'create' : 'merge';
    return [{ ...edit, operation, path: path.slice(0, -1), node: bareNode(path.at(-2)!) }];
  }
  const { node } = edit;
  if (edit.operation !== 'merge') return [edit];
  if (!schema && node.kind === 'inner') {
    return node.children.flatMap((child) => singleNodes({ ...edit, path: [{ schema: child.schema }], node: child }));
  }
  if (!schema || !('entries' in node)) return [edit];
  return node.entries
    .ranked()
    .map(({ key, value }) => ({ ...edit, path: path.with(-1, { schema, keys: splitKeys(key) }), node: value }));
}

/** The plan for edits that the device can take as they are, with no look at what it holds. */
function directPlan(edits: readonly Edit[]): Plan | undefined {
  const [first] = edits;
  if (edits.length === 1 && first?.operation === 'replace' && first.path.length === 0) {
    return { defaultOperation: 'replace', config: encodeXml(first.node) };
  }
  if (edits.some((edit) => edit.path.length === 0 || isWholeList(edit.path) || placesEntry(edit))) return undefined;
  // Under the default, `merge`, a deletion would first create the ancestors that are missing.
  if (edits.length === 1 && first?.operation === 'delete')
    return { defaultOperation: 'none', config: configXml(edits) };
  if (edits.length === 1 && first?.operation === 'create') return { config: configXml(edits) };
  const independent =
    edits.every(({ operation }) => operation === 'merge' || operation === 'replace') &&
    (edits.length === 1 ||
      (scopeOf(edits).length === edits.length && edits.every(({ path }) => !rivalsAlong(path).length)));
  return independent ? { config: configXml(edits) } : undefined;
}

/** What turns one tree into another within the scope. Outside it the trees hold only fragments. */
export function editsBetween(before: InnerNode, after: InnerNode, scope: readonly Path[]): Edit[] {
  const edits = scope.flatMap((path) => diff(nodeAt(before, path), nodeAt(after, path), path));
  // What is in another case of a choice goes by itself once the new case is written, and could then not be deleted.
  const deletes = (edit: Edit): number => Number(edit.operation === 'delete');
  return edits.sort((a, b) => deletes(b) - deletes(a));
}

/** The same, plus each entry or presence container that came into being only for something that is gone again. */
function netEdits(before: InnerNode, after: InnerNode, scope: readonly Path[]): Edit[] {
  const edits = editsBetween(before, after, scope);
  let reached = applyEdits(before, edits);
  for (const within of scope.toSorted((a, b) => b.length - a.length)) {
    const depth = within.slice(0, -1).findLastIndex(({ schema }) => schema.kind !== 'container' || schema.presence);
    const path = within.slice(0, depth + 1);
    if (nodeAt(reached, path) || !nodeAt(after, path)) continue;
    edits.push({ operation: 'merge', path, node: bareNode(path[depth]!) });
    reached = applyEdits(reached, edits.slice(-1));
  }
  return edits;
}

/** For a device that ignores `yang:insert`: the parent of each reordered list is replaced, with the entries in order. */
async function replacingParents(channel: Channel, edits: readonly Edit[], lists: readonly Path[]): Promise<Plan> {
  const parents = outermost(lists.map((list) => list.slice(0, -1)));
  const scope = outermost([...parents, ...scopeOf(edits)]);
  let unknown: YangError | undefined;
  const before = await readRunning(channel, scope, (problem) => (unknown ??= problem));
  if (unknown) {
    const message = `the device can only reorder by replacing the list's parent, which would lose ${unknown.path}`;
    throw new YangError('operation-not-supported', formatPath(lists[0]!), message, { cause: unknown });
  }
  const after = applyEdits(before, edits);
  const replacements = parents.map((path): Edit => ({ operation: 'replace', path, node: nodeAt(after, path)! }));
  if (parents[0]!.length === 0) return directPlan(replacements)!;
  const rest = netEdits(applyEdits(before, replacements), after, scope);
  return { config: configXml([...replacements, ...rest]) };
}

/**
 * Edits that overlap, depend on what is there, or place entries are played on a copy of the running configuration,
 * and the difference is sent. That gives each failure its edit's id before the device is touched.
 */
export async function planEdits(channel: Channel, given: readonly Edit[], warn: Warn): Promise<Plan> {
  for (const edit of given) {
    try {
      checkEdit(edit);
    } catch (error) {
      throw error instanceof YangError ? error.with({ editId: edit.id }) : error;
    }
  }
  const edits = given.flatMap(singleNodes);
  const direct = directPlan(edits);
  if (direct) return direct;
  const scope = scopeOf(edits);
  const before = await readRunning(channel, scope, warn);
  const wanted = applyEdits(before, edits);
  const net = netEdits(before, wanted, scope);
  const lists = outermost(net.filter(placesEntry).map(({ path }) => wholeList(path)));
  if (lists.length === 0) return { config: configXml(net) };
  const plan = channel.quirks.has('ignores-insert')
    ? await replacingParents(channel, edits, lists)
    : { config: configXml(net) };
  return { ...plan, placed: { lists, wanted } };
}
