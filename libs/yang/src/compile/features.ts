import { LIMITS } from '../limits.js';
import { quote } from '../syntax/diagnostic.js';
import type { Parsed } from '../syntax/parsed.js';
import type { CompileOptions } from './options.js';
import type { Scope } from './scope.js';

/** Decides features and `if-feature` expressions (RFC 7950 §7.20). */
export class Features {
  private readonly known = new Map<Parsed, boolean>();
  private readonly deciding = new Set<Parsed>();

  constructor(
    private readonly scope: Scope,
    private readonly chosen: NonNullable<CompileOptions['features']>,
  ) {}

  /** Whether all the `if-feature`s among the statements hold. */
  allow(statements: readonly Parsed[]): boolean {
    let allowed = true;
    for (const child of statements) if (child.keyword === 'if-feature' && !this.holds(child)) allowed = false;
    return allowed;
  }

  isEnabled(feature: Parsed): boolean {
    let enabled = this.known.get(feature);
    if (enabled !== undefined) return enabled;
    if (this.deciding.has(feature) || this.deciding.size >= LIMITS.nesting) {
      const cause = this.deciding.has(feature) ? 'itself' : `a chain of over ${LIMITS.nesting} features`;
      this.scope.reporter.error(feature, `feature "${feature.text}" depends on ${cause}`, 'the dependency');
      return true;
    }
    this.deciding.add(feature);
    const { name } = this.scope.moduleOf(feature);
    enabled =
      this.allow(feature.children) && (!Object.hasOwn(this.chosen, name) || this.chosen[name]!.includes(feature.text));
    this.deciding.delete(feature);
    this.known.set(feature, enabled);
    return enabled;
  }

  holds(condition: Parsed): boolean {
    let holds = this.known.get(condition);
    if (holds === undefined) this.known.set(condition, (holds = this.evaluate(condition)));
    return holds;
  }

  private evaluate(condition: Parsed): boolean {
    const { scope } = this;
    const tokens = condition.text.match(/[()]|[^\s()]+/g) ?? [];
    let at = 0;
    let wellFormed = tokens.length <= LIMITS.nesting;
    // What cannot be decided counts as true: a node too many does less harm than data that is refused.
    let decided = true;
    const take = (token: string): boolean => tokens[at] === token && ++at > 0;
    const list = (operator: string, operand: () => boolean): boolean[] => {
      const values = [operand()];
      while (take(operator)) values.push(operand());
      return values;
    };
    const expression = (): boolean => list('or', () => list('and', factor).every(Boolean)).some(Boolean);
    const factor = (): boolean => {
      if (take('not')) return !factor();
      if (take('(')) {
        const value = expression();
        wellFormed &&= take(')');
        return value;
      }
      const name = tokens[at++];
      if (!name || [')', 'and', 'or'].includes(name)) return (wellFormed = false);
      const feature = scope.resolve(condition, 'feature', name, 'the condition');
      return feature ? this.isEnabled(feature) : (decided = false);
    };
    const value = wellFormed && expression();
    if (!wellFormed || at < tokens.length) {
      scope.reporter.error(condition, `bad if-feature expression ${quote(condition.text)}`, 'the condition');
      return true;
    }
    if (tokens.length > 1 && !scope.unitOf(condition).yang11) {
      scope.reporter.error(condition, 'an if-feature expression needs "yang-version 1.1"');
    }
    return value || !decided;
  }
}
