import type { CaseSchema, ChoiceSchema, DataSchema, Expression, LocationStep, Type, When, XPath } from '#yang';
import { perSchema } from '../tree/lookup.js';
import { childNamed, schemaPasses } from './axes.js';
import { depthOf, type ElementSchema, parentOf } from './cursor.js';
import { leafrefsIn } from './evaluate.js';

/**
 * What an expression can look at, worked out from the schema alone. Each node comes with its *anchor*: the depth of
 * the highest ancestor of the context that is passed on the way to it. Only instances below that ancestor matter.
 */
export class Reads {
  readonly anchors = new Map<DataSchema, number>();
  /** Set when an instance-identifier is followed, which can lead anywhere. */
  anything = false;
  /** The least anchor of all. */
  reach = Infinity;

  /** Whether that was news. */
  add(schema: DataSchema, anchor: number): boolean {
    this.reach = Math.min(this.reach, anchor);
    if ((this.anchors.get(schema) ?? Infinity) <= anchor) return false;
    this.anchors.set(schema, anchor);
    return true;
  }
}

/** A `when` that a node is subject to, with the node, case or choice that has it. */
export interface Condition extends When {
  readonly owner: DataSchema | CaseSchema | ChoiceSchema;
}

export const conditionsOf = perSchema((schema: DataSchema | CaseSchema | ChoiceSchema): readonly Condition[] => {
  const { parent } = schema;
  const outer = parent.kind === 'case' || parent.kind === 'choice' ? conditionsOf(parent) : [];
  return [...outer, ...schema.when.map((when) => ({ ...when, owner: schema }))];
});

export function hasDefault(schema: DataSchema): boolean {
  if (schema.kind === 'leaf') return schema.default !== undefined && !schema.isKey;
  return schema.kind === 'leaf-list' && schema.defaults.length > 0;
}

export const mayBeImplicit = (schema: DataSchema): boolean =>
  schema.kind === 'container' ? !schema.presence : hasDefault(schema);

/** The outermost choice that a node is in, or else the node: one of its data parent's `children`. */
export function memberOf(schema: DataSchema | ChoiceSchema): DataSchema | ChoiceSchema {
  return schema.parent.kind === 'case' ? memberOf(schema.parent.parent) : schema;
}

export const dataNodesOf = perSchema((schema: DataSchema | ChoiceSchema | CaseSchema): readonly DataSchema[] => {
  if (schema.kind !== 'choice' && schema.kind !== 'case') return [schema];
  return (schema.children as readonly (typeof schema)[]).flatMap(dataNodesOf);
});

const mayPoint = (type: Type): boolean =>
  type.kind === 'union' ? type.members.some(mayPoint) : type.kind === 'instance-identifier';

/** The schema nodes that a node-set can hold, with their anchors. */
type Places = Map<ElementSchema, number>;

const childrenOf = (schema: ElementSchema): readonly DataSchema[] =>
  'dataChildren' in schema ? schema.dataChildren : [];
const descendantsOf = (schema: ElementSchema): DataSchema[] =>
  childrenOf(schema).flatMap((child) => [child, ...descendantsOf(child)]);

function put(places: Places, schema: ElementSchema, anchor: number): Places {
  return places.set(schema, Math.min(anchor, places.get(schema) ?? anchor));
}

/** These ask only whether nodes are there, or what they are called. */
const SHALLOW = new Set(['boolean', 'not', 'count', 'name', 'local-name', 'namespace-uri', 'and', 'or']);

/** The node that has an expression. */
type Author = Pick<DataSchema, 'module' | 'xpathRoot'>;

class Tracer {
  /** A leaf also stands for its text node, so once a step can select text, a step from a leaf may stay there. */
  private mayBeText = false;

  constructor(
    private readonly reads: Reads,
    private readonly current: Places,
    private readonly owner: Author,
  ) {}

  trace(expression: Expression, context: Places): Places {
    const none: Places = new Map();
    switch (expression.kind) {
      case 'literal':
      case 'number':
        return none;
      case 'negate':
        return this.use('-', [expression.operand], context);
      case 'binary': {
        if (expression.operator !== '|')
          return this.use(expression.operator, [expression.left, expression.right], context);
        for (const side of [expression.left, expression.right])
          for (const place of this.trace(side, context)) put(none, ...place);
        return none;
      }
      case 'call': {
        const { name, args } = expression;
        if (name === 'current') return this.current;
        if (name === 'deref' && args[0]) return this.deref(this.trace(args[0], context));
        if (args.length === 0 && /^(?:string|number|normalize-space|string-length)$/.test(name))
          this.readValues(context);
        return this.use(name, args, context);
      }
      case 'filter':
        return this.filter(this.trace(expression.primary, context), expression.predicates);
      case 'path': {
        const { from, steps } = expression;
        const start = from === 'context' ? context : from === 'root' ? this.root() : this.trace(from, context);
        return steps.reduce((places, step) => this.filter(this.step(places, step), step.predicates), start);
      }
    }
  }

  private use(name: string, operands: readonly Expression[], context: Places): Places {
    for (const operand of operands) {
      const places = this.trace(operand, context);
      if (!SHALLOW.has(name)) this.readValues(places);
    }
    return new Map();
  }

  private readValues(places: Places): void {
    for (const [schema, anchor] of places) for (const below of descendantsOf(schema)) this.reads.add(below, anchor);
  }

  private filter(places: Places, predicates: readonly Expression[]): Places {
    for (const predicate of predicates) this.trace(predicate, places);
    return places;
  }

  private root(): Places {
    const { xpathRoot } = this.owner;
    const anchor = Math.min(depthOf(xpathRoot), ...this.current.values());
    this.reads.reach = Math.min(this.reads.reach, anchor);
    return new Map([[xpathRoot, anchor]]);
  }

  private deref(places: Places): Places {
    const targets: Places = new Map();
    for (const [schema, anchor] of places) {
      if (schema.kind !== 'leaf' && schema.kind !== 'leaf-list') continue;
      if (mayPoint(schema.type)) Object.assign(this.reads, { anything: true, reach: 0 });
      const from: Places = new Map([[schema, anchor]]);
      for (const { path } of leafrefsIn(schema.type)) {
        for (const place of new Tracer(this.reads, from, schema).trace(path.expression, from)) put(targets, ...place);
      }
    }
    return targets;
  }

  private step(from: Places, { axis, test }: LocationStep): Places {
    const to: Places = new Map();
    this.mayBeText ||= test.kind !== 'name' && axis !== 'parent' && axis !== 'self';
    const arrive = (schema: ElementSchema, anchor: number): void => {
      this.reads.reach = Math.min(this.reads.reach, anchor);
      if (schemaPasses(schema, test, this.owner.module.name)) put(to, schema, anchor);
    };
    const descend = (schemas: readonly DataSchema[], anchor: number): void => {
      for (const schema of schemas) {
        if (axis !== 'child' || schemaPasses(schema, test, this.owner.module.name)) this.reads.add(schema, anchor);
        arrive(schema, anchor);
      }
    };
    for (const [schema, anchor] of from) {
      if (axis.endsWith('self') || (this.mayBeText && !('dataChildren' in schema))) arrive(schema, anchor);
      if (axis === 'child' && test.kind === 'name' && test.name && 'dataChildren' in schema) {
        const child = childNamed(schema, test.name, test.module ?? this.owner.module.name);
        descend(child ? [child] : [], anchor);
      } else if (axis === 'child') descend(childrenOf(schema), anchor);
      else if (axis.startsWith('descendant')) descend(descendantsOf(schema), anchor);
      else if (axis !== 'self' && axis !== 'attribute' && axis !== 'namespace') {
        for (let above = parentOf(schema); above; above = parentOf(above)) {
          const higher = Math.min(anchor, depthOf(above));
          if (axis.endsWith('sibling')) descend(childrenOf(above), higher);
          else if (axis === 'following' || axis === 'preceding') descend(descendantsOf(above), higher);
          else arrive(above, higher);
          if (axis === 'parent' || axis.endsWith('sibling')) break;
        }
      }
    }
    return to;
  }
}

/** What the expression names itself. */
export function directReads(xpath: XPath, context: ElementSchema, owner: Author): Reads {
  const reads = new Reads();
  const start: Places = new Map([[context, depthOf(context)]]);
  new Tracer(reads, start, owner).trace(xpath.expression, start);
  return reads;
}

const conditionReads = perSchema(({ xpath, context, owner }: Condition) =>
  directReads(xpath, (context === 'self' ? owner : owner.dataParent) as ElementSchema, owner),
);

/** What decides whether the implicit nodes among `direct` exist: their conditions, and the choice of their cases. */
export function indirectReads(direct: Reads): Reads {
  const reads = new Reads();
  const queue = [...direct.anchors];
  const seen = new Reads();
  for (const [schema, anchor] of queue) {
    if (!mayBeImplicit(schema) || !seen.add(schema, anchor)) continue;
    if (schema.parent.kind === 'case') for (const rival of dataNodesOf(memberOf(schema))) reads.add(rival, anchor);
    for (const { anchors, anything, reach } of conditionsOf(schema).map(conditionReads)) {
      reads.anything ||= anything;
      reads.reach = Math.min(reads.reach, reach);
      for (const [other, depth] of anchors) {
        reads.add(other, Math.min(anchor, depth));
        queue.push([other, Math.min(anchor, depth)]);
      }
    }
  }
  return reads;
}

export function allReads(direct: Reads): Reads {
  const reads = indirectReads(direct);
  for (const [schema, anchor] of direct.anchors) reads.add(schema, anchor);
  reads.anything ||= direct.anything;
  reads.reach = Math.min(reads.reach, direct.reach);
  return reads;
}

export const readsOfCondition = perSchema((condition: Condition) => allReads(conditionReads(condition)));
