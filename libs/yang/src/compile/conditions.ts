import { compilePattern } from '../pattern/matcher.js';
import { childIn, parentIn, schemaPath, type Visible } from '../schema/navigate.js';
import type { SchemaNode } from '../schema/schema.js';
import type { Steps } from '../steps.js';
import { quote } from '../syntax/diagnostic.js';
import { type Parsed, splitName } from '../syntax/parsed.js';
import type { Expression, XPath } from '../xpath/expression.js';
import type { Draft } from './draft.js';
import type { Scope } from './scope.js';

/**
 * Follows the paths of each `must` and `when` through the schema. One that can select nothing is legal XPath, and
 * right where a feature or a deviation removed its target, but is usually a mistake: so it is a warning.
 */
export function* checkConditions(drafts: readonly Draft[], scope: Scope): Steps {
  const faulty = new Set<XPath>();
  const check = (xpath: XPath, node: SchemaNode, context: Visible): void => {
    if (!faulty.has(xpath) && !new Tracer(scope, xpath, node, context).isSound()) faulty.add(xpath);
  };
  for (const draft of drafts) {
    const node = draft.node!;
    for (const { xpath } of node.must) check(xpath, node, node);
    for (const { xpath, context } of node.when) check(xpath, node, context === 'self' ? node : node.dataParent);
    if (scope.due()) yield;
  }
}

class Tracer {
  private readonly statement: Parsed;
  private sound = true;

  constructor(
    private readonly scope: Scope,
    private readonly xpath: XPath,
    private readonly node: SchemaNode,
    private readonly current: Visible,
  ) {
    this.statement = scope.statementOf(xpath);
  }

  isSound(): boolean {
    this.trace(this.xpath.expression, this.current);
    return this.sound;
  }

  private warn(cause: string): undefined {
    if (this.sound)
      this.scope.reporter.warn(this.statement, `the ${this.statement.keyword} of "${this.node.name}" ${cause}`);
    this.sound = false;
    return undefined;
  }

  /** The schema node that an expression selects, where that is a single one and known. */
  private trace(expression: Expression, context: Visible | undefined): Visible | undefined {
    switch (expression.kind) {
      case 'negate':
        this.trace(expression.operand, context);
        return undefined;
      case 'binary':
        this.trace(expression.left, context);
        this.trace(expression.right, context);
        return undefined;
      case 'filter': {
        const selected = this.trace(expression.primary, context);
        for (const predicate of expression.predicates) this.trace(predicate, selected);
        return selected;
      }
      case 'call':
        return this.traceCall(expression, context);
      case 'path':
        return this.tracePath(expression, context);
      default:
        return undefined;
    }
  }

  private traceCall({ name, args }: Expression & { kind: 'call' }, context: Visible | undefined): Visible | undefined {
    const [subject] = args.map((argument) => this.trace(argument, context));
    const literal = args[1]?.kind === 'literal' ? args[1].value : undefined;
    if (literal !== undefined && name === 're-match') {
      this.sound &&= !!this.scope.reporter.attempt(this.statement, undefined, () => compilePattern(literal));
    } else if (literal !== undefined && name.startsWith('derived-from')) {
      const [prefix, identity] = splitName(literal);
      const linked = this.scope.byName.get(this.xpath.moduleOf(prefix) ?? '');
      if (!linked?.definitions.has(`identity ${identity}`)) this.warn(`names the unknown identity ${quote(literal)}`);
    }
    if (name === 'deref' && subject && 'type' in subject && subject.type.kind === 'leafref') return subject.type.target;
    return name === 'current' ? this.current : undefined;
  }

  private tracePath({ from, steps }: Expression & { kind: 'path' }, context: Visible | undefined): Visible | undefined {
    const { node } = this;
    let at = from === 'root' ? node.xpathRoot : from === 'context' ? context : this.trace(from, context);
    for (const { axis, test, predicates } of steps) {
      if (at && axis === 'parent') at = parentIn(at, node) ?? this.warn('goes above the root');
      else if (at && axis === 'child' && test.kind === 'name' && test.name)
        at = this.childOf(at, test.name, test.module);
      else if (axis !== 'self') at = undefined;
      for (const predicate of predicates) this.trace(predicate, at);
    }
    return at;
  }

  private childOf(parent: Visible, name: string, module = this.node.module.name): Visible | undefined {
    const child = childIn(parent, name, module, this.node);
    // Nothing can be said about a module that is only imported, or about what is inside anydata.
    if (child || !this.scope.byName.get(module)?.module.implemented || parent.kind.startsWith('any')) return child;
    return this.warn(`finds no "${module}:${name}" in ${schemaPath(parent)}`);
  }
}
