import { LIMITS } from '../limits.js';
import type { Identity } from '../schema/schema.js';
import type { Steps } from '../steps.js';
import type { Parsed } from '../syntax/parsed.js';
import type { Features } from './features.js';
import type { Scope } from './scope.js';
import { topLevel } from './unit.js';

/** An identity is the same in every revision of its module, so that values from one fit a base from another. */
export class Identities {
  private readonly byName = new Map<string, Identity>();
  private readonly deriving = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly features: Features,
  ) {}

  /** Fills in those that can be values. */
  *collect(enabled: Map<string, Identity>): Steps {
    for (const linked of this.scope.byName.values()) {
      for (const statement of topLevel(linked, 'identity')) {
        const identity = this.of(statement);
        if (this.features.allow(statement.children)) enabled.set(identity.qname, identity);
        if (this.scope.due()) yield;
      }
    }
  }

  /** The identities that the `base`s of a statement name. */
  basesOf(statement: Parsed): Identity[] {
    return statement.all('base').flatMap((base) => {
      const found = this.scope.resolve(base, 'identity', base.text, 'the base');
      if (!found) return [];
      const isCycle = this.deriving.has(`${this.scope.moduleOf(found).name}:${found.text}`);
      if (!isCycle && this.deriving.size < LIMITS.nesting) return this.of(found);
      const cause = isCycle ? 'itself' : `a chain of over ${LIMITS.nesting} identities`;
      this.scope.reporter.error(base, `identity "${statement.text}" derives from ${cause}`, 'the base');
      return [];
    });
  }

  private of(statement: Parsed): Identity {
    const { module, definitions } = this.scope.byName.get(this.scope.moduleOf(statement).name)!;
    const name = statement.text;
    const qname = `${module.name}:${name}`;
    let identity = this.byName.get(qname);
    if (identity) return identity;
    statement = definitions.get(`identity ${name}`) ?? statement;
    this.deriving.add(qname);
    const ancestors = new Set<Identity>();
    for (const base of this.basesOf(statement)) {
      ancestors.add(base);
      for (const ancestor of base.ancestors) ancestors.add(ancestor);
    }
    this.deriving.delete(qname);
    if (ancestors.size > LIMITS.nesting) {
      this.scope.reporter.error(
        statement,
        `identity "${name}" derives from a chain of over ${LIMITS.nesting} identities`,
        'its bases',
      );
      ancestors.clear();
    }
    identity = { name, module, qname, description: statement.get('description'), ancestors };
    this.byName.set(qname, identity);
    return identity;
  }
}
