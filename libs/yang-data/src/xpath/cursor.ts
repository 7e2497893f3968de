import type { DataSchema, InnerSchema } from '#yang';
import type { Ranked } from '../tree/entries.js';
import { type AnyNode, type InnerNode, type LeafNode, splitKeys } from '../tree/node.js';
import type { Path, Step } from '../tree/path.js';

export type ElementNode = InnerNode | LeafNode | AnyNode;
export type ElementSchema = InnerSchema | DataSchema;

/** A node at its place in one version of a tree. Two cursors can stand for the same place. */
export interface Cursor<N extends ElementNode = ElementNode> {
  readonly node: N;
  readonly parent: Cursor | undefined;
  /** For an entry of a list or leaf-list. */
  readonly entry: Ranked<ElementNode> | undefined;
  readonly depth: number;
  /** Implicit nodes are defaults and absent containers (RFC 7950 §6.4.1). `text` is XPath's text node of a leaf. */
  readonly role: 'explicit' | 'implicit' | 'text';
}

export type InnerCursor = Cursor<InnerNode>;

export function cursorOn<N extends ElementNode>(
  parent: Cursor | undefined,
  node: N,
  entry?: Ranked<ElementNode>,
  role: Cursor['role'] = 'explicit',
): Cursor<N> {
  return { node, parent, entry, depth: parent ? parent.depth + 1 : 0, role };
}

export const isInner = (cursor: Cursor): cursor is InnerCursor => cursor.node.kind === 'inner';

export function ancestorAt(cursor: Cursor, depth: number): Cursor {
  while (cursor.depth > depth) cursor = cursor.parent!;
  return cursor;
}

/** Negative if `a` comes first in document order, and zero for the same place. */
export function compareCursors(a: Cursor, b: Cursor): number {
  if (a === b) return 0;
  if (a.depth !== b.depth) return compareCursors(ancestorAt(a, b.depth), ancestorAt(b, a.depth)) || a.depth - b.depth;
  if (!a.parent) return 0;
  return (
    compareCursors(a.parent, b.parent!) ||
    (a.node.schema as DataSchema).index - (b.node.schema as DataSchema).index ||
    (a.entry?.rank ?? 0) - (b.entry?.rank ?? 0)
  );
}

export function inDocumentOrder(cursors: Cursor[]): Cursor[] {
  if (cursors.length < 2) return cursors;
  return cursors.sort(compareCursors).filter((cursor, i) => i === 0 || compareCursors(cursors[i - 1]!, cursor) !== 0);
}

/** The steps to a cursor; from the body down, for a node in an operation or notification. */
export function pathOf(cursor: Cursor): Path {
  const path: Step[] = [];
  for (let at = cursor; at.parent && !isBody(at.node.schema); at = at.parent) {
    const schema = at.node.schema as DataSchema;
    if (at.role !== 'text') path.push(at.entry ? { schema, keys: splitKeys(at.entry.key) } : { schema });
  }
  return path.reverse();
}

export function isBody({ kind }: ElementSchema): boolean {
  return kind === 'input' || kind === 'output' || kind === 'notification';
}

/** The parent as XPath sees it, where input and output stand in for their operation. */
export function parentOf(schema: ElementSchema): InnerSchema | undefined {
  if (schema.kind === 'root') return undefined;
  const parent = schema.dataParent;
  return ('input' in parent ? parent.dataParent : parent) as InnerSchema;
}

export function depthOf(schema: ElementSchema): number {
  const parent = parentOf(schema);
  return parent ? depthOf(parent) + 1 : 0;
}

/** The nodes from the top level down to `schema`; the one at depth `d` has index `d - 1`. */
export function lineageOf(schema: ElementSchema): DataSchema[] {
  const parent = parentOf(schema);
  return parent ? [...lineageOf(parent), schema as DataSchema] : [];
}
