import {
  type CaseSchema,
  type ChoiceSchema,
  type DataSchema,
  type ErrorTag,
  type InnerSchema,
  type LeafListSchema,
  type ListSchema,
  type Must,
  type SchemaNode,
  YangError,
  type YangErrorOptions,
} from '#yang';
import type { Ranked } from '../tree/entries.js';
import { perSchema, quoted } from '../tree/lookup.js';
import { type ChildNode, childOf, type InnerNode, type LeafNode, type ListNode } from '../tree/node.js';
import { formatPath, formatStep } from '../tree/path.js';
import { type AccessibleTree, chosenCase } from '../xpath/accessible-tree.js';
import {
  type Cursor,
  cursorOn,
  type ElementSchema,
  type InnerCursor,
  isBody,
  isInner,
  pathOf,
} from '../xpath/cursor.js';
import { allReads, type Condition, conditionsOf, dataNodesOf, directReads } from '../xpath/reads.js';
import { isSatisfied, referencesOf } from './references.js';
import { uniquesOf } from './unique.js';

/** A child in the schema tree that is about data. */
export type Member = DataSchema | ChoiceSchema;

export const MAX_ERRORS = 20;

export const isMember = (schema: SchemaNode): schema is Member =>
  schema.kind === 'choice' || (schema.kind !== 'case' && schema.index >= 0);

function constrains(schema: SchemaNode): boolean {
  if (schema.when.length || schema.must.length || ('mandatory' in schema && schema.mandatory)) return true;
  if ('minElements' in schema && (schema.minElements > 0 || schema.maxElements < Infinity)) return true;
  if (schema.kind === 'leaf' || schema.kind === 'leaf-list') return referencesOf(schema).length > 0;
  if (schema.kind === 'choice') return schema.children.some(constrains);
  if (schema.kind === 'case') return constrainedIn(schema).length > 0 || conditionsOf(schema).length > 0;
  return (
    (schema.kind === 'list' && schema.unique.length > 0) ||
    ('children' in schema && constrainedIn(schema as InnerSchema).length > 0)
  );
}

/** Most of a schema has nothing to check, and data for it is never entered. */
const constrainedIn = perSchema((parent: InnerSchema | CaseSchema): readonly Member[] =>
  parent.children.filter(isMember).filter((member) => conditionsOf(member).length > 0 || constrains(member)),
);

const mustReach = perSchema((schema: Exclude<ElementSchema, { kind: 'root' }>) =>
  schema.must.map(({ xpath }) => allReads(directReads(xpath, schema, schema)).reach),
);

function placeOf(cursor: Cursor): string {
  let top = cursor;
  while (top.parent && !isBody(top.node.schema)) top = top.parent;
  const below = pathOf(cursor).map(formatStep).join('');
  const { schema } = top.node;
  if (schema.kind === 'root') return below;
  const above = schema.kind === 'notification' ? placeOf(top.parent!) : '';
  return `${above}/${above ? schema.member : `${schema.module.name}:${schema.name}`}${below}`;
}

/** Data that is there although its `when` is false. */
export interface Stale {
  readonly at: Cursor;
  readonly condition: Condition;
}

export function staleError({ at, condition }: Stale): YangError {
  const { name } = at.node.schema as DataSchema;
  const message = `"${name}" cannot be here, since this condition is false: ${oneLine(condition.xpath.text)}`;
  return new YangError('unknown-element', placeOf(at), message, { info: { 'bad-element': name } });
}

const oneLine = (text: string): string => text.trim().replace(/\s+/g, ' ');

/** The constraints of RFC 7950 §8.1, each as a check that can be made on its own. */
export class Checker {
  readonly errors: YangError[] = [];
  readonly stale: Stale[] = [];

  constructor(
    readonly tree: AccessibleTree,
    private readonly withState: boolean,
  ) {}

  covers({ config }: { readonly config: boolean }): boolean {
    return config || this.withState;
  }

  /** A node and all below it. */
  subtree(at: Cursor): void {
    if (!this.instance(at) || !isInner(at)) return;
    for (const member of constrainedIn(at.node.schema)) this.member(at, member, true);
  }

  /** What is asked of one node itself. False if it should not be there at all. */
  instance(at: Cursor): boolean {
    const { schema } = at.node;
    if (schema.kind === 'root') return true;
    if (schema.when.length && at.role === 'explicit' && !isBody(schema)) {
      const condition = conditionsOf(schema as DataSchema).find(
        (one) => one.context === 'self' && this.tree.holds(one, at) === false,
      );
      if (condition) {
        this.stale.push({ at, condition });
        return false;
      }
    }
    if (this.errors.length >= MAX_ERRORS) return true;
    for (let i = 0; i < schema.must.length; i++) {
      if (this.tree.horizon === 0 || mustReach(schema)[i]! >= this.tree.horizon) this.must(at, schema.must[i]!, schema);
    }
    if (at.node.kind === 'leaf' && referencesOf(at.node.schema).length) this.reference(at as Cursor<LeafNode>);
    return true;
  }

  /** Whether a child may be there, or may be missing. Implicit nodes are always entered, explicit ones if `deep`. */
  member(parent: InnerCursor, schema: Member, deep: boolean): void {
    if (!this.covers(schema)) return;
    if (schema.kind === 'choice') return this.choice(parent, schema, deep);
    const child = childOf(parent.node, schema);
    if (!child) return this.absent(parent, schema);
    if (schema.when.length || schema.parent.kind === 'case') {
      const condition = conditionsOf(schema).find(
        (one) => one.context === 'parent' && this.tree.holds(one, parent) === false,
      );
      if (condition) return this.tree.instances(parent, schema).forEach((at) => this.stale.push({ at, condition }));
    }
    if ('entries' in child) this.count(parent, child.schema, child.entries.size);
    if (deep) this.contents(parent, child);
  }

  /** All instances of a child, and all below them. */
  contents(parent: InnerCursor, child: ChildNode): void {
    if (!('entries' in child)) return this.subtree(cursorOn(parent, child));
    for (const entry of child.entries.ranked()) this.subtree(cursorOn(parent, entry.value, entry));
    if (child.kind === 'list') this.unique(parent, child);
  }

  unique(parent: InnerCursor, list: ListNode, suspects?: readonly Ranked<InnerNode>[]): void {
    if (list.schema.unique.length === 0 || list.entries.size < 2) return;
    for (const unique of uniquesOf(list.schema)) {
      for (const [other, entry] of unique.clashes(this.tree, parent, list, suspects ?? list.entries.ranked())) {
        const names = unique.leaves.map((leaf) => `"${leaf.name}"`).join(' and ');
        const leaf = placeOf(entry) + formatPath(unique.chains[0]!.map((schema) => ({ schema })));
        const options = { appTag: 'data-not-unique', info: { 'non-unique': leaf } };
        if (
          !this.fail(
            'operation-failed',
            entry,
            undefined,
            `${names} must be unique, but ${placeOf(other)} has the same`,
            options,
          )
        )
          return;
      }
    }
  }

  private choice(parent: InnerCursor, choice: ChoiceSchema, deep: boolean): void {
    const active = chosenCase(parent.node, choice) ?? choice.defaultCase;
    if (active) for (const member of constrainedIn(active)) this.member(parent, member, deep);
    else if (choice.mandatory && this.isRequired(parent, choice)) {
      const names = dataNodesOf(choice)
        .slice(0, 8)
        .map((schema) => schema.name);
      const options = { appTag: 'missing-choice', info: { 'missing-choice': choice.name } };
      this.fail(
        'data-missing',
        parent,
        undefined,
        `the choice "${choice.name}" is mandatory: give one of ${names.join(', ')}`,
        options,
      );
    }
  }

  private absent(parent: InnerCursor, schema: DataSchema): void {
    if ('mandatory' in schema && schema.mandatory) {
      const options = { info: { 'bad-element': schema.name } };
      if (this.isRequired(parent, schema))
        this.fail('missing-element', parent, schema, `"${schema.name}" is mandatory`, options);
    } else if ('minElements' in schema && schema.minElements > 0) {
      if (this.isRequired(parent, schema)) this.count(parent, schema, 0);
    } else if (schema.status !== 'obsolete') {
      for (const at of this.tree.implicit(parent, schema)) this.subtree(at);
    }
  }

  private isRequired(parent: InnerCursor, schema: Member): boolean {
    return schema.status !== 'obsolete' && this.tree.mayExist(parent, schema);
  }

  private count(parent: InnerCursor, schema: ListSchema | LeafListSchema, size: number): void {
    const { name, minElements, maxElements } = schema;
    if (size >= minElements && size <= maxElements) return;
    const [appTag, bound] =
      size < minElements
        ? ['too-few-elements', `needs at least ${minElements}`]
        : ['too-many-elements', `takes at most ${maxElements}`];
    this.fail(
      'operation-failed',
      parent,
      schema,
      `"${name}" has ${size} ${size === 1 ? 'entry' : 'entries'}, but ${bound}`,
      { appTag },
    );
  }

  private must(
    at: Cursor,
    { xpath, errorMessage, errorAppTag }: Must,
    owner: Exclude<ElementSchema, { kind: 'root' }>,
  ): void {
    if (this.tree.test(xpath, at, owner)) return;
    const message = errorMessage ?? `this condition must hold: ${oneLine(xpath.text)}`;
    this.fail('operation-failed', at, undefined, message, { appTag: errorAppTag ?? 'must-violation' });
  }

  private reference(at: Cursor<LeafNode>): void {
    if (isSatisfied(this.tree, at)) return;
    const { schema, value } = at.node;
    const paths = referencesOf(schema).flatMap((type) => (type.kind === 'leafref' ? oneLine(type.path.text) : []));
    const message = paths.length
      ? `no ${[...new Set(paths)].join(' or ')} has the value ${quoted(value)}`
      : `${quoted(value)} does not exist`;
    this.fail('data-missing', at, undefined, message, { appTag: 'instance-required' });
  }

  /** False once there are errors enough. An edit can lead to one fault by several ways, and it is noted once. */
  private fail(
    tag: ErrorTag,
    at: Cursor,
    child: DataSchema | undefined,
    message: string,
    options: YangErrorOptions,
  ): boolean {
    if (this.errors.length >= MAX_ERRORS) return false;
    const path = placeOf(at) + (child ? `/${child.member}` : '') || '/';
    if (!this.errors.some((error) => error.path === path && error.message === message))
      this.errors.push(new YangError(tag, path, message, options));
    return true;
  }
}
