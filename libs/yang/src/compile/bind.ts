import { LIMITS } from '../limits.js';
import { childIn, parentIn, schemaPath, type Visible } from '../schema/navigate.js';
import type { LeafListSchema, LeafSchema } from '../schema/schema.js';
import type { Steps } from '../steps.js';
import { quote } from '../syntax/diagnostic.js';
import { every, first, type Parsed } from '../syntax/parsed.js';
import type { LeafrefType, Type, Value } from '../types/type.js';
import { checkValue, Refusal } from '../types/value.js';
import type { Expression } from '../xpath/expression.js';
import type { Draft } from './draft.js';
import { keyNameIn, qualify, withoutPredicates } from './leafref-path.js';
import { isOlder, type Scope } from './scope.js';
import { ANY_STRING, leafrefsOf, SPOILED_TYPE, type Types } from './types.js';
import type { Mutable } from './unit.js';

type Typed = LeafSchema | LeafListSchema;

const isTyped = (node: Visible): node is Typed => node.kind === 'leaf' || node.kind === 'leaf-list';

/** Whether a value of this type can be checked only at a place in the tree. */
export function needsTree(type: Type): boolean {
  return type.kind === 'union'
    ? type.members.some(needsTree)
    : type.kind === 'leafref' || type.kind === 'instance-identifier';
}

/** Gives leafrefs their targets and leaves their defaults, once the whole tree exists. */
export class Binder {
  private readonly binding = new Set<Typed>();
  private readonly weights = new Map<Typed, number>();

  constructor(
    private readonly scope: Scope,
    private readonly types: Types,
  ) {}

  *bind(drafts: readonly Draft[]): Steps {
    for (const { node } of drafts) {
      if (isTyped(node!)) this.bindLeafrefs(node);
      if (this.scope.due()) yield;
    }
    for (const { node, properties } of drafts) {
      if (isTyped(node!)) this.setDefaults(node, properties);
      if (this.scope.due()) yield;
    }
  }

  /** The value of a `default` statement. Reports one that the type does not take. */
  defaultOf(statement: Parsed, type: Type, at = statement): Value | undefined {
    const { scope } = this;
    const { moduleOf } = scope.unitOf(statement);
    const namespaceOf = (prefix: string | undefined): string | undefined =>
      scope.byName.get(moduleOf(prefix) ?? '')?.module.namespace;
    const outcome = checkValue(type, statement.text, scope.moduleOf(statement), { namespaceOf, inModule: true });
    if (outcome instanceof Refusal)
      return scope.reporter.error(at, `the default ${quote(statement.text)} ${outcome.cause()}`, 'the default');
    return outcome.type.kind === 'empty'
      ? scope.reporter.error(at, 'the type empty cannot have a default', 'the default')
      : outcome;
  }

  private bindLeafrefs(node: Mutable<Typed>): void {
    const { type } = node;
    const leafrefs = leafrefsOf(type);
    if (leafrefs.length === 0 || leafrefs[0]!.target) return;
    this.binding.add(node);
    const bind = (member: Type): Type => (member.kind === 'leafref' ? this.bindLeafref(member, node) : member);
    node.type = type.kind === 'union' ? { ...type, members: type.members.map(bind) } : bind(type);
    this.binding.delete(node);
    const weight = this.weightOf(node.type);
    if (weight <= LIMITS.unionMembers) this.weights.set(node, weight);
    else {
      const message = `the leafrefs of "${node.name}" lead through over ${LIMITS.unionMembers} types`;
      node.type = this.scope.reporter.error(node.statement, message, SPOILED_TYPE) ?? ANY_STRING;
    }
  }

  /** How many types the check of one value may have to visit. */
  private weightOf(type: Type): number {
    if (type.kind === 'union') return type.members.reduce((sum, member) => sum + this.weightOf(member), 0);
    return type.kind === 'leafref' ? 1 + (this.weights.get(type.target) ?? this.weightOf(type.target.type)) : 1;
  }

  private bindLeafref(type: LeafrefType, node: Typed): Type {
    const { reporter } = this.scope;
    let { path } = type;
    const written = this.scope.statementOf(path);
    // A path in a typedef is right or wrong according to the leaf that uses it.
    const at = isWithin(written, 'typedef') ? node.statement : written;
    const refuse = (cause: string, dropped?: string): Type =>
      reporter.error(at, `the leafref ${quote(path.text)} of "${node.name}" ${cause}`, dropped) ?? ANY_STRING;
    let target = this.follow(path.expression, node, node);
    if (typeof target === 'string' && !this.scope.unitOf(written).yang11) {
      // RFC 6020 leaves open whose names those with no prefix are; some modules mean the typedef's own.
      const expression = qualify(path.expression, path.moduleOf(undefined)!);
      const other = this.follow(expression, node, node);
      if (typeof other !== 'string') [target, path] = [other, { ...path, expression }];
    }
    let { requireInstance } = type;
    if (typeof target === 'string') {
      const cause = target;
      // Predicates only choose among instances, so the target's type is known without them.
      target = this.follow(withoutPredicates(path.expression), node, node);
      if (typeof target === 'string') return refuse(cause, SPOILED_TYPE);
      refuse(cause, 'the check that the target exists');
      requireInstance = false;
    }
    if (
      target.module === node.module &&
      this.scope.moduleOf(written) === node.module &&
      isOlder(target.status, node.status)
    )
      refuse(`is ${node.status} but points at the ${target.status} leaf "${target.name}"`);
    const { typedefs } = type;
    if (node.config && requireInstance && !target.config) {
      // RFC 7950 §9.9
      refuse('is configuration but points at state data', 'the check that the target exists');
      requireInstance = false;
    }
    return { kind: 'leafref', typedefs, path, requireInstance, target };
  }

  /** The leaf at the end of a path, with its own leafrefs bound, or else why there is none. */
  private follow(path: Expression, from: Visible, origin: Typed): Typed | string {
    if (path.kind !== 'path') return 'is not a path';
    let at: Visible = path.from === 'root' ? origin.xpathRoot : path.from === 'context' ? from : origin;
    if (typeof path.from === 'object' && path.from.kind === 'call' && path.from.name === 'deref') {
      const reference = this.follow(path.from.args[0]!, from, origin);
      if (typeof reference === 'string') return reference;
      if (reference.type.kind !== 'leafref') return `uses deref() on "${reference.name}", which is not a leafref`;
      at = reference.type.target;
    }
    for (const { test, predicates } of path.steps) {
      const module = (test.kind === 'name' && test.module) || origin.module.name;
      const next: Visible | undefined =
        test.kind === 'name' ? childIn(at, test.name!, module, origin) : parentIn(at, origin);
      if (!next)
        return test.kind === 'name' ? `finds no "${module}:${test.name}" in ${schemaPath(at)}` : 'goes above the root';
      at = next;
      for (const predicate of predicates) {
        const fault = this.checkPredicate(predicate, at, origin);
        if (fault) return fault;
      }
      if (at.kind === 'list' && new Set(predicates.map(keyNameIn)).size < predicates.length)
        return 'has two predicates on one key';
    }
    if (!isTyped(at)) return `points at a ${at.kind}, not a leaf or leaf-list`;
    if (from !== origin) return at;
    if (this.binding.has(at)) return 'leads back to itself';
    if (this.binding.size >= LIMITS.nesting) return `starts a chain of over ${LIMITS.nesting} leafrefs`;
    this.bindLeafrefs(at);
    return at;
  }

  private checkPredicate(predicate: Expression, list: Visible, origin: Typed): string | undefined {
    if (list.kind !== 'list' || predicate.kind !== 'binary')
      return `has a predicate on ${schemaPath(list)}, which is not a list`;
    const key = this.follow(predicate.left, list, origin);
    if (typeof key === 'string') return key;
    if (key.kind !== 'leaf' || !key.isKey) return `has a predicate on "${key.name}", which is not a key`;
    const value = this.follow(predicate.right, list, origin);
    return typeof value === 'string' ? value : undefined;
  }

  /** RFC 7950 §7.6.1 and §7.7.2. */
  private setDefaults(node: Mutable<Typed>, properties: readonly Parsed[]): void {
    const { reporter } = this.scope;
    const own = every(properties, 'default');
    const isRequired = node.kind === 'leaf' ? node.mandatory : node.minElements > 0;
    if (own[0] && isRequired)
      return reporter.error(own[0], `the mandatory ${node.kind} "${node.name}" cannot have a default`, 'the default');
    if (isRequired || (node.kind === 'leaf' && node.isKey)) return;
    const type = first(properties, 'type');
    const inherited =
      own.length === 0 && (node.kind === 'leaf' || node.module.yangVersion === '1.1') && this.types.of(type).default;
    if (own.length === 0 && !inherited) return;
    const values = inherited
      ? [this.defaultOf(inherited, node.type, type)]
      : own.map((it) => this.defaultOf(it, node.type));
    if (node.kind === 'leaf') {
      if (own[1]) reporter.error(own[1], `the leaf "${node.name}" can have only one default`, 'the second');
      node.default = values[0];
      return;
    }
    const seen = new Set<string | undefined>();
    node.defaults = values.filter((value, i): value is Value => {
      const isRepeat = node.config && value && seen.has(value.value);
      seen.add(value?.value);
      if (isRepeat) reporter.error(own[i]!, `the default ${quote(value.value)} is given twice`, 'the second');
      return value !== undefined && !isRepeat;
    });
  }
}

function isWithin(statement: Parsed | undefined, keyword: string): boolean {
  return statement !== undefined && (statement.keyword === keyword || isWithin(statement.parent, keyword));
}
