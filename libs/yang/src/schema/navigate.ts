import { splitName } from '../syntax/parsed.js';
import type { NamedSchema, RootSchema, SchemaNode } from './schema.js';

/** A node as XPath sees the schema: an operation is its `input` or `output`, and choices and cases are not there. */
export type Visible = RootSchema | SchemaNode;

/** @param origin The node that the expression is written on. */
export function parentIn(node: Visible, origin: SchemaNode): Visible | undefined {
  if (node.kind === 'root' || node === origin.xpathRoot) return undefined;
  return node.kind === 'input' || node.kind === 'output' ? node.parent.dataParent : node.dataParent;
}

/** RFC 7950 §6.4.1: an operation or a notification is visible only from inside itself. */
export function childIn(node: Visible, name: string, module: string, origin: SchemaNode): Visible | undefined {
  let child: NamedSchema | undefined = 'child' in node ? node.child(name, module) : undefined;
  // A template sees the datastore beside itself.
  if (node.kind === 'root') child ??= node.schema.root.child(name, module);
  if (!child || child.index >= 0) return child;
  for (let at: Visible = origin; at.kind !== 'root'; at = at.dataParent) {
    if (child.kind === 'notification' ? at === child : at.dataParent === child) return at;
  }
  return undefined;
}

/** The path of a node in the data tree, without keys: `/m:ports/port/name`. */
export function schemaPath(node: Visible): string {
  return node.kind === 'root'
    ? '/'
    : `${node.dataParent.kind === 'root' ? '' : schemaPath(node.dataParent)}/${node.member}`;
}

/** Every node below `top`, parents first and in declared order, with choices, cases and operations. */
export function* walkSchema(top: Visible): Generator<SchemaNode> {
  for (const child of 'children' in top ? top.children : []) {
    yield child;
    yield* walkSchema(child);
  }
}

/** The node at a path in the form that `schemaPath` gives. An operation's children are `input` and `output`. */
export function findSchema(from: Visible, path: string): SchemaNode | undefined {
  let at: Visible | undefined = from;
  for (const step of path.split('/').filter(Boolean)) {
    const [module, name] = splitName(step);
    if (at && 'input' in at) at = name === 'input' || name === 'output' ? at[name] : undefined;
    else at = at && 'child' in at ? at.child(name, module) : undefined;
  }
  return at?.kind === 'root' ? undefined : at;
}
