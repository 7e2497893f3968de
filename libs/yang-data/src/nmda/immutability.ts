import { isDeepStrictEqual } from 'node:util';
import { YangError } from '#yang';
import { anyAsJson } from '../codec/any.js';
import { compareChildren, compareEntries } from '../edit/changes.js';
import { inRivalCases } from '../edit/merge.js';
import { childOf, type DataNode, type InnerNode, joinKeys, type LeafListNode, type ListNode } from '../tree/node.js';
import { formatPath, type Path, stepInto } from '../tree/path.js';
import { annotated, IMMUTABLE, mapParts } from './annotate.js';
import { isSubsequence } from './intended.js';

function ownFlag(node: DataNode | undefined): boolean | undefined {
  const text = node && 'meta' in node ? node.meta?.get(IMMUTABLE) : undefined;
  return text === undefined ? undefined : text === 'true';
}

/** Whether the node at `path` is immutable: by its own flag, or else by the nearest one above it. */
export function isImmutable(system: InnerNode, path: Path): boolean {
  let node: DataNode | undefined = system;
  let immutable = false;
  for (const step of path) {
    node = node?.kind === 'inner' ? stepInto(node, step) : undefined;
    immutable = ownFlag(node) ?? immutable;
  }
  return immutable;
}

/** `node` with the flags of its like in system. */
export function copyFlags(node: DataNode, system: DataNode | undefined): DataNode {
  if (!system) return node;
  const inner = mapParts(node, (part, twin) => copyFlags(part, twin(system))) ?? node;
  const flag = ownFlag(system);
  return flag === undefined || 'entries' in inner ? inner : annotated(inner, IMMUTABLE, `${flag}`);
}

/** Flags a node that has no flag of its own; for the root or a list, each of its parts. */
export function flagImmutable(node: DataNode, immutable: boolean): DataNode {
  if (node.schema.kind === 'root' || 'entries' in node)
    return mapParts(node, (part) => flagImmutable(part, immutable)) ?? node;
  return node.schema.config ? annotated(node, IMMUTABLE, `${ownFlag(node) ?? immutable}`) : node;
}

function refuse(path: Path, problem: string): never {
  throw new YangError('invalid-value', formatPath(path), `"${path.at(-1)!.schema.name}" ${problem}`);
}

function holdsImmutable(node: DataNode, inherited: boolean): boolean {
  if ('entries' in node) return [...node.entries].some((entry) => holdsImmutable(entry, inherited));
  const immutable = ownFlag(node) ?? inherited;
  return immutable || (node.kind === 'inner' && node.children.some((child) => holdsImmutable(child, false)));
}

function sameValue(system: DataNode | undefined, written: DataNode): boolean {
  if (written.kind === 'any') return system?.kind === 'any' && isDeepStrictEqual(anyAsJson(system), anyAsJson(written));
  if (written.kind !== 'leaf') return false;
  const inUse = system?.kind === 'leaf' ? system : written.schema.kind === 'leaf' ? written.schema.default : undefined;
  return inUse?.value === written.value;
}

type List = ListNode | LeafListNode;

/** A list as a whole has no flag of its own: it is immutable if its parent is. */
function checkList(system: List | undefined, before: List | undefined, after: List, path: Path, whole: boolean): void {
  const { schema } = after;
  compareEntries(before as ListNode | undefined, after as ListNode, (keys, old, next) => {
    if (!next) return;
    const here = [...path.slice(0, -1), { schema, keys }];
    const twin = system?.entries.get(joinKeys(keys));
    if (twin) checkNode(twin, old?.value, next.value, here, whole);
    else if (whole && !old) refuse(here, 'is immutable system configuration: no entry can be added to it');
  });
  if (!whole || !system || !schema.orderedByUser) return;
  const copies = after.entries.transform((entry, key) => (system.entries.get(key) ? entry : undefined) as never);
  if (!isSubsequence(copies, system.entries)) refuse(path, 'is immutable system configuration: its order is fixed');
}

function checkNode(
  system: DataNode | undefined,
  before: DataNode | undefined,
  after: DataNode,
  path: Path,
  inherited: boolean,
): void {
  const immutable = ownFlag(system) ?? inherited;
  if (before === after || (!system && !immutable)) return;
  if ('entries' in after)
    return checkList(system as List | undefined, before as List | undefined, after, path, immutable);
  if (after.kind !== 'inner') {
    if (!immutable || sameValue(system, after)) return;
    refuse(
      path,
      system ? 'is immutable: it can only be given the value that system has' : 'cannot be added to immutable data',
    );
  }
  if (!system && !before && after.schema.kind === 'container' && after.schema.presence) {
    refuse(path, 'cannot be added to immutable data');
  }
  const fixed = system as InnerNode | undefined;
  compareChildren(before as InnerNode | undefined, after, (schema, old, next) => {
    if (!next) return;
    const here = [...path, { schema }];
    const rival = fixed?.children.find(
      (child) => inRivalCases(schema, child.schema) && holdsImmutable(child, immutable),
    );
    if (rival) refuse(here, `would take the place of "${rival.schema.name}", which is immutable`);
    checkNode(fixed && childOf(fixed, schema), old, next, here, immutable);
  });
}

/** Refuses a change of running that would alter immutable data in intended. Copying it, or deleting a copy, does not. */
export function checkImmutable(system: InnerNode, before: InnerNode, after: InnerNode): void {
  checkNode(system, before, after, [], false);
}
