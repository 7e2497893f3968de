import type { DataSchema, InnerSchema, LeafListSchema } from '#yang';
import { DEFAULT_ANNOTATION } from '../codec/annotations.js';
import { setAt } from '../edit/apply.js';
import type { ReadRequest } from '../target.js';
import { perSchema, schemaOf } from '../tree/lookup.js';
import {
  childOf,
  type DataNode,
  type InnerNode,
  innerNode,
  isVoid,
  leafListNode,
  type LeafNode,
  leafNode,
  withEntries,
} from '../tree/node.js';
import { type Path, stepInto } from '../tree/path.js';
import { mapChildren } from '../tree/select.js';
import { AccessibleTree, cursorAt } from '../xpath/accessible-tree.js';
import { cursorOn, type InnerCursor, isBody } from '../xpath/cursor.js';
import { hasDefault } from '../xpath/reads.js';

export interface DefaultsOptions {
  /** Where the node is; for the body of an action or nested notification, the node that it belongs to. */
  readonly path?: Path;
  /** The tree around it. Without that, a default whose `when` or choice depends on data outside the node is left out. */
  readonly root?: InnerNode;
  /** Which defaults to add. */
  readonly content?: ReadRequest['content'];
}

const withDefaultsBelow = perSchema(
  (parent: InnerSchema): ReadonlySet<DataSchema> =>
    new Set(
      parent.dataChildren.filter((child) =>
        'dataChildren' in child ? withDefaultsBelow(child).size > 0 : hasDefault(child),
      ),
    ),
);

function isDefault(node: DataNode): boolean {
  if (node.kind === 'leaf')
    return node.schema.kind === 'leaf' && hasDefault(node.schema) && node.value === node.schema.default!.value;
  if (node.kind !== 'leaf-list' || node.entries.size !== node.schema.defaults.length) return false;
  const { entries, schema } = node;
  return schema.defaults.every(({ value }, i) =>
    schema.orderedByUser ? entries.ranked()[i]!.key === value : entries.find(value),
  );
}

function trim(node: DataNode): DataNode {
  if (node.kind === 'list') return withEntries(node, node.entries.transform(trim as (entry: InnerNode) => InnerNode))!;
  if (node.kind !== 'inner' || withDefaultsBelow(node.schema).size === 0) return node;
  return mapChildren(node, (child) => (isDefault(child) ? undefined : trim(child)));
}

function tag(node: DataNode): DataNode {
  if (node.kind === 'leaf-list')
    return withEntries(node, node.entries.transform(tag as (entry: LeafNode) => LeafNode))!;
  return node.kind === 'leaf' ? leafNode(node.schema, node, new Map(node.meta).set(DEFAULT_ANNOTATION, 'true')) : node;
}

class Filler {
  constructor(
    private readonly tree: AccessibleTree,
    private readonly tagged: boolean,
    private readonly content: DefaultsOptions['content'],
  ) {}

  inner(at: InnerCursor): InnerNode {
    const { schema, children, meta } = at.node;
    const relevant = withDefaultsBelow(schema);
    if (relevant.size === 0) return at.node;
    const filled = [...relevant].flatMap((child) => this.child(at, child) ?? []);
    return innerNode(schema, [...children.filter((child) => !relevant.has(child.schema)), ...filled], meta);
  }

  child(parent: InnerCursor, schema: DataSchema): DataNode | undefined {
    const node = childOf(parent.node, schema);
    if (node?.kind === 'inner') return this.inner(cursorOn(parent, node));
    if (node?.kind === 'list') {
      return withEntries(
        node,
        node.entries.transform((entry, key, rank) => this.inner(cursorOn(parent, entry, { key, rank, value: entry }))),
      );
    }
    // RFC 6243 §2.3: what a client set is not default data, whatever its value; what the server set is.
    if (node) return this.tagged && !schema.config && isDefault(node) ? tag(node) : node;
    if (schema.config ? this.content === 'nonconfig' && schema.kind !== 'container' : this.content === 'config')
      return undefined;
    const instances = this.tree.implicit(parent, schema);
    if (!instances[0]) return undefined;
    if (schema.kind === 'container') {
      const container = this.inner(instances[0] as InnerCursor);
      return isVoid(container) ? undefined : container;
    }
    const leaves = instances.map((at) => at.node as LeafNode);
    const added = schema.kind === 'leaf' ? leaves[0]! : leafListNode(schema as LeafListSchema, leaves);
    return this.tagged ? tag(added) : added;
  }
}

/**
 * A node as one mode of RFC 6243 reports it, for a server whose basic mode is `explicit`. An absent node can become
 * one that holds only defaults, if `root` is given.
 */
export function withDefaults(node: InnerNode, mode: ReadRequest['withDefaults'], options?: DefaultsOptions): InnerNode;
export function withDefaults(
  node: DataNode | undefined,
  mode: ReadRequest['withDefaults'],
  options?: DefaultsOptions,
): DataNode | undefined;
export function withDefaults(
  node: DataNode | undefined,
  mode: ReadRequest['withDefaults'],
  { path = [], root, content }: DefaultsOptions = {},
): DataNode | undefined {
  if (!mode || mode === 'explicit') return node;
  if (mode === 'trim') return node && trim(node);
  const known = root ?? (node && innerNode(schemaOf(node.schema).root));
  if (!known) return undefined;
  const filler = (tree: AccessibleTree): Filler => new Filler(tree, mode === 'report-all-tagged', content);
  if (node?.kind === 'inner' && isBody(node.schema)) {
    const body = cursorOn(cursorAt(known, path), node);
    return filler(new AccessibleTree(root ? 0 : body.depth, body)).inner(body);
  }
  const tree = new AccessibleTree(root ? 0 : path.length);
  const whole = node ? setAt(known, path, node) : known;
  if (node?.kind === 'inner') return filler(tree).inner(cursorAt(whole, path));
  const last = path.at(-1);
  if (!last) return filler(tree).inner(cursorOn(undefined, whole));
  let parent: InnerCursor | undefined = cursorOn(undefined, whole);
  for (const [i, step] of path.slice(0, -1).entries()) {
    parent = stepInto(parent.node, step)
      ? cursorAt(whole, path.slice(0, i + 1))
      : (tree.implicit(parent, step.schema)[0] as InnerCursor | undefined);
    if (!parent) return undefined;
  }
  if (!node && stepInto(parent.node, last)) return undefined;
  const filled = filler(tree).child(parent, last.schema);
  return filled && stepInto(innerNode(parent.node.schema, [filled]), last);
}
