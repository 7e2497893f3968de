import type { DataSchema, RootSchema } from '#yang';
import { compareChildren } from '../edit/changes.js';
import type { Entries, Ranked } from '../tree/entries.js';
import {
  type ChildNode,
  childOf,
  type DataNode,
  type InnerNode,
  type LeafListNode,
  type LeafNode,
  type ListNode,
} from '../tree/node.js';
import { ancestorAt, type Cursor, cursorOn, type ElementNode, type InnerCursor, isInner } from '../xpath/cursor.js';
import { mayBeImplicit, memberOf } from '../xpath/reads.js';
import type { Checker } from './checker.js';
import { type Dependent, dependentsIn, type Recheck } from './dependents.js';
import { carryTallies, INDEXED_SIZE, type Route, routesTo, tallyOf } from './value-index.js';

/** The values that a recheck is limited to, or `all`. */
type Scope = Set<string> | 'all';

/**
 * Checks a tree by its difference from a valid one. The walk only plans: the checks run after it, when every changed
 * list has inherited its indexes.
 */
export class Difference {
  private readonly checks: (() => void)[] = [];
  private readonly rechecks = new Map<Recheck, Map<Cursor, Scope>>();
  private readonly dependents: ReturnType<typeof dependentsIn>;
  /** Whether any node, explicit or implicit, may have gone or changed its value. */
  private mayHaveLost = false;

  constructor(
    private readonly checker: Checker,
    private readonly root: InnerCursor,
  ) {
    this.dependents = dependentsIn(root.node.schema as RootSchema);
  }

  check(previous: InnerNode): void {
    this.compare(previous, this.root);
    for (const dependent of this.dependents.ofAnything)
      if (this.mayHaveLost || !dependent.onlyOnLoss) this.plan(dependent, this.root);
    for (const check of this.checks) check();
    for (const [recheck, anchors] of this.rechecks) {
      for (const [anchor, scope] of anchors)
        this.recheck(recheck, anchor, routesTo(recheck.context)[anchor.depth], scope);
    }
  }

  private compare(before: InnerNode, at: InnerCursor): void {
    const { checker } = this;
    compareChildren(before, at.node, (schema, old, next) => {
      if (!checker.covers(schema)) return;
      if (old?.kind === 'inner' && next?.kind === 'inner') return this.compare(old, cursorOn(at, next));
      this.checks.push(() => checker.member(at, memberOf(schema), false));
      if (old && next && 'entries' in old) return this.compareEntries(old, next as typeof old, at);
      if (next) this.checks.push(() => checker.contents(at, next as ChildNode));
      this.changed(at, schema, old, !!old || mayBeImplicit(schema));
    });
  }

  private compareEntries<N extends ListNode | LeafListNode>(before: N, after: N, parent: InnerCursor): void {
    const { schema } = after;
    const touched: Ranked<ElementNode>[] = [];
    const created: Cursor[] = [];
    let changes = 0;
    let moved = false;
    (before.entries as Entries<ElementNode>).compare(after.entries, (old, next) => {
      changes++;
      if (old && next && old.rank !== next.rank) moved = true;
      if (old?.value === next?.value) return;
      if (next) touched.push(next);
      const at = next && cursorOn(parent, next.value, next);
      if (at && isInner(at) && old) return this.compare(old.value as InnerNode, at);
      if (old) this.changed(parent, schema, old.value, true);
      if (at) created.push(at);
    });
    if (created.length) this.changed(parent, schema, undefined, false);
    if (moved) for (const dependent of this.dependents.of(schema)) if (!dependent.target) this.plan(dependent, parent);
    this.checks.push(() => {
      for (const at of created.sort((a, b) => a.entry!.rank - b.entry!.rank)) this.checker.subtree(at);
      if (after.kind === 'list' && touched.length) this.checker.unique(parent, after, touched as Ranked<InnerNode>[]);
    });
    if (before.kind === 'list') carryTallies(before.entries, after.entries as Entries<InnerNode>, changes);
  }

  /** Plans for a subtree that came, went or was replaced. `isLoss` is also set when it took the place of a default. */
  private changed(parent: InnerCursor, schema: DataSchema, old: DataNode | undefined, isLoss: boolean): void {
    this.mayHaveLost ||= isLoss || schema.parent.kind === 'case';
    for (const dependent of this.dependents.ofSubtree(schema)) {
      if (dependent.onlyOnLoss && !isLoss) continue;
      if (!dependent.target) this.plan(dependent, parent);
      else if (old) {
        const lost: string[] = [];
        routesTo(dependent.target)[parent.depth]!.compare(old, undefined, (value) => void lost.push(value));
        if (lost.length) this.plan(dependent, parent, lost);
      }
    }
  }

  private plan({ recheck, anchor }: Dependent, from: Cursor, values?: readonly string[]): void {
    // A condition that turns false takes its node's defaults away.
    this.mayHaveLost ||= recheck.kind === 'member';
    const at = ancestorAt(from, anchor);
    const anchors = this.rechecks.get(recheck) ?? new Map<Cursor, Scope>();
    const scope = values ? (anchors.get(at) ?? new Set()) : 'all';
    if (scope !== 'all') for (const value of values!) scope.add(value);
    this.rechecks.set(recheck, anchors.set(at, scope));
  }

  private recheck(recheck: Recheck, at: Cursor, route: Route | undefined, scope: Scope): void {
    const { checker } = this;
    if (!checker.covers(recheck)) return;
    if (!isInner(at) || !route) {
      if (recheck.kind === 'member') return checker.member(at as InnerCursor, recheck.member, false);
      if (recheck.kind === 'instance') {
        if (scope === 'all' || scope.has((at.node as LeafNode).value)) checker.instance(at);
        return;
      }
      const list = childOf(at.node as InnerNode, recheck.list);
      return list && checker.unique(at as InnerCursor, list as ListNode);
    }
    const child = childOf(at.node, route.schema);
    if (!child && route.schema.status === 'obsolete') return;
    if (scope !== 'all' && child?.kind === 'list' && child.entries.size >= INDEXED_SIZE) {
      const referrers = tallyOf(child.entries, route.next!.measure);
      if (![...scope].some((value) => referrers.count(value) > 0)) return;
    }
    for (const instance of checker.tree.instances(at, route.schema)) this.recheck(recheck, instance, route.next, scope);
  }
}
