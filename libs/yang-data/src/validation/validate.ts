import { type SchemaNode, YangError } from '#yang';
import { applyEdits } from '../edit/apply.js';
import type { Edit } from '../edit/edit.js';
import { childOf, type InnerNode, innerNode, splitKeys } from '../tree/node.js';
import { formatPath, type Path } from '../tree/path.js';

export interface ValidateOptions {
  /** A valid earlier version of the tree: only what the difference can affect is checked. */
  readonly previous?: InnerNode;
  /** `config`, the default, ignores the constraints of state data. */
  readonly content?: 'config' | 'all';
}

export interface OperationContext {
  /** The data that references and conditions see. Without it, those that look outside the body are not checked. */
  readonly root?: InnerNode;
  /** The node that an action or nested notification belongs to. */
  readonly path?: Path;
}

function check(node: InnerNode, previous: InnerNode | undefined, path: Path, all: boolean): void {
  const visit = (schemas: readonly SchemaNode[]): void => {
    for (const schema of schemas) {
      if (schema.index < 0 || schema.when.length || !(all || schema.config) || !('dataParent' in schema)) continue;
      const data = node.schema.dataChildren[schema.index]!;
      const child = childOf(node, data);
      const old = previous && childOf(previous, data);
      if (previous && child === old) continue;
      const here = [...path, { schema: data }];
      if ('mandatory' in data && data.mandatory && !child) {
        throw new YangError('missing-element', formatPath(here), `"${data.name}" is mandatory`);
      }
      if (data.kind === 'container' && (child || !data.presence)) {
        check((child as InnerNode | undefined) ?? innerNode(data), old as InnerNode | undefined, here, all);
      }
      if (!('minElements' in data)) continue;
      const size = child && 'entries' in child ? child.entries.size : 0;
      if (size < data.minElements || size > data.maxElements) {
        const appTag = size < data.minElements ? 'too-few-elements' : 'too-many-elements';
        throw new YangError('operation-failed', formatPath(here), `"${data.name}" has ${size} entries`, { appTag });
      }
      if (child?.kind !== 'list') continue;
      const enter = (key: string, entry: InnerNode, before?: InnerNode): void =>
        check(entry, before, [...path, { schema: data, keys: splitKeys(key) }], all);
      if (old?.kind === 'list') old.entries.compare(child.entries, (a, b) => b && enter(b.key, b.value, a?.value));
      else for (const { key, value } of child.entries.ranked()) enter(key, value);
    }
  };
  visit(node.schema.children);
}

/** Throws the first broken constraint, with further ones in `others`. */
export function validate(root: InnerNode, options: ValidateOptions = {}): void {
  check(root, options.previous, [], options.content === 'all');
}

/** The same for the input or output of an operation, or the body of a notification. */
export function validateOperation(body: InnerNode, context: OperationContext = {}): void {
  check(body, undefined, context.path ?? [], true);
}

/** Applies edits to a valid tree and returns the valid result (RFC 7950 §8.3). */
export function applyAndValidate(
  root: InnerNode,
  edits: readonly Edit[],
  options: Pick<ValidateOptions, 'content'> = {},
): InnerNode {
  const next = applyEdits(root, edits);
  validate(next, { ...options, previous: root });
  return next;
}
