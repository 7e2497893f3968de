import type { DataSchema } from '#yang';
import {
  childOf,
  type DataNode,
  type Edit,
  inRivalCases,
  isKeyLeaf,
  type Path,
  splitKeys,
  type Step,
} from '#yang-data';
import type { Place } from '../policy/place.js';
import type { Action, Rights } from '../policy/policy-set.js';

/**
 * The actions that an edit needs. They go by what it does, so that neither a YANG Patch nor an RPC that edits on
 * its caller's behalf gives more than the plain methods would.
 */
export function actionsFor(edit: Edit, asked: Action): Action[] {
  const inPatch = asked === 'patch';
  switch (edit.operation) {
    case 'merge':
    case 'move':
      return ['patch'];
    case 'create':
      return [inPatch || asked === 'put' ? asked : 'post'];
    case 'replace':
      return !inPatch ? ['put'] : edit.node.kind === 'leaf' ? ['patch'] : ['patch', 'put'];
    case 'delete':
    case 'remove':
      return inPatch ? ['patch', 'delete'] : ['delete'];
  }
}

/** Whether the rights cover a step and all that could ever be below it. */
export function coversStep(rights: Rights, parent: Place, { schema, keys }: Step): boolean {
  if (!keys && parent.singlesOut(schema)) return false;
  const place = parent.child(schema, keys);
  return 'dataChildren' in schema ? rights.extentAt(place) === 'all' : rights.allows(place);
}

/** The place of the first node that the rights do not cover, in or below a node at a place. */
function refusedIn(rights: Rights, place: Place, node: DataNode): Place | undefined {
  if (!rights.allows(place)) return place;
  if (node.kind !== 'inner' || rights.extentAt(place) === 'all') return undefined;
  for (const child of node.children) {
    const refused = isKeyLeaf(child) ? undefined : refusedInStep(rights, place, { schema: child.schema }, child);
    if (refused) return refused;
  }
  return undefined;
}

function refusedInStep(rights: Rights, parent: Place, step: Step, node: DataNode): Place | undefined {
  if (!('entries' in node)) return refusedIn(rights, parent.child(step.schema, step.keys), node);
  if (coversStep(rights, parent, step)) return undefined;
  for (const { key, value } of node.entries.ranked()) {
    const refused = refusedIn(rights, parent.child(step.schema, splitKeys(key)), value);
    if (refused) return refused;
  }
  return undefined;
}

/** The place of the first node that the rights do not cover, in data at a path below the root of a target. */
export function refusedAt(rights: Rights, root: Place, path: Path, node: DataNode | undefined): Place | undefined {
  const last = path.at(-1);
  if (!node || !last) return node && refusedIn(rights, root, node);
  return refusedInStep(rights, root.descend(path.slice(0, -1)), last, node);
}

/** RFC 7950 §7.9: writing a node removes those of the other cases of its choice. */
const rivalsOf = (schema: DataSchema): DataSchema[] =>
  schema.parent.kind === 'case' ? schema.dataParent.dataChildren.filter((other) => inRivalCases(schema, other)) : [];

/**
 * The paths at which an edit removes whatever is there, without those that the rights cover whole. What is at the
 * rest has to be looked at before the edit can be allowed.
 */
export function doubtfulRemovals(rights: Rights, root: Place, edit: Edit): Path[] {
  const doubtful: Path[] = [];
  const consider = (parent: Place, above: Path, step: Step): void => {
    if (!coversStep(rights, parent, step)) doubtful.push([...above, step]);
  };
  const walk = (parent: Place, above: Path, step: Step, node: DataNode): void => {
    if (coversStep(rights, parent, step)) return;
    // Entries with no key cannot be matched up, so a merge replaces them all.
    if (node.kind === 'list' && node.schema.keys.length === 0) return consider(parent, above, step);
    if (node.kind === 'inner') return walkChildren(parent.child(step.schema, step.keys), [...above, step], node);
    if (node.kind !== 'list') return;
    for (const { key, value } of node.entries.ranked()) walk(parent, above, { ...step, keys: splitKeys(key) }, value);
  };
  const walkChildren = (place: Place, path: Path, node: DataNode & { kind: 'inner' }): void => {
    for (const child of node.children) {
      for (const schema of rivalsOf(child.schema)) if (!childOf(node, schema)) consider(place, path, { schema });
      walk(place, path, { schema: child.schema }, child);
    }
  };

  const { path, operation } = edit;
  const removes = operation === 'replace' || operation === 'delete' || operation === 'remove';
  if (path.length === 0) {
    if (rights.extentAt(root) === 'all') return [];
    if (removes) return [path];
    if ('node' in edit && edit.node.kind === 'inner') walkChildren(root, path, edit.node);
  }
  let place = root;
  for (const [depth, step] of path.entries()) {
    if ('node' in edit) for (const schema of rivalsOf(step.schema)) consider(place, path.slice(0, depth), { schema });
    if (depth < path.length - 1) place = place.child(step.schema, step.keys);
    else if (removes) consider(place, path.slice(0, depth), step);
    else if (operation === 'merge') walk(place, path.slice(0, depth), step, edit.node);
  }
  return doubtful;
}
