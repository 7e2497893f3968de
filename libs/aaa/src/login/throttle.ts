import { BoundedMap } from '../bounded-map.js';

const FREE_FAILURES = 10;
const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 60_000;
const FORGET_AFTER_MS = 15 * 60_000;
const MAX_TRACKED = 50_000;

/** Each refused try is also a free guess at the passwords remembered for that address, so those are bounded too. */
const MAX_UNCHECKED_TRIES = 2000;

const FREE_FAILURES_PER_SOURCE = 100;
const SOURCE_REST_MS = 100;

interface Failures {
  count: number;
  unchecked: number;
  lastAt: number;
}

/**
 * Slows down guessing. Failures count against the pair of an account and a source, so nobody can lock an account out
 * from elsewhere. A source that fails on many accounts is paced, but not shut out: it may be a proxy.
 */
export class Throttle {
  private readonly pairs = new BoundedMap<string, Failures>(MAX_TRACKED);
  private readonly sources = new BoundedMap<string, Failures>(MAX_TRACKED);

  constructor(private readonly now: () => number = () => performance.now()) {}

  /** How long until the pair may try again. */
  waitMs(pair: string): number {
    const failures = this.recent(this.pairs, pair);
    if (!failures || failures.count < FREE_FAILURES) return 0;
    const waitMs = Math.min(FIRST_WAIT_MS * 2 ** (failures.count - FREE_FAILURES), LONGEST_WAIT_MS);
    return Math.max(0, failures.lastAt + waitMs - this.now());
  }

  /** Whether a password that this pair proved earlier may still be taken without a check. */
  trustsMemory(pair: string): boolean {
    return (this.recent(this.pairs, pair)?.unchecked ?? 0) < MAX_UNCHECKED_TRIES;
  }

  restMs(source: string): number {
    return (this.recent(this.sources, source)?.count ?? 0) >= FREE_FAILURES_PER_SOURCE ? SOURCE_REST_MS : 0;
  }

  failed(pair: string, source: string): void {
    this.count(this.pairs, pair);
    this.count(this.sources, source);
  }

  turnedAway(pair: string): void {
    const failures = this.recent(this.pairs, pair) ?? { count: 0, unchecked: 0, lastAt: this.now() };
    failures.unchecked++;
    this.pairs.set(pair, failures);
  }

  succeeded(pair: string): void {
    this.pairs.delete(pair);
  }

  private count(table: Map<string, Failures>, key: string): void {
    const { count = 0, unchecked = 0 } = this.recent(table, key) ?? {};
    table.set(key, { count: count + 1, unchecked, lastAt: this.now() });
  }

  private recent(table: Map<string, Failures>, key: string): Failures | undefined {
    const failures = table.get(key);
    if (!failures || this.now() - failures.lastAt < FORGET_AFTER_MS) return failures;
    table.delete(key);
    return undefined;
  }
}
