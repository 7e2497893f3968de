import { randomInt } from 'node:crypto';

/** A persistent hash trie. Two versions share every branch that an edit did not touch, which makes comparing cheap. */
export type Trie<T extends Keyed> = Bucket<T> | Branch<T>;

export interface Keyed {
  readonly key: string;
}

type Bucket<T> = readonly T[];

interface Branch<T extends Keyed> {
  readonly slots: readonly Trie<T>[];
}

const BITS = 4;
const WIDTH = 1 << BITS;
const BUCKET_SIZE = 8;
const EMPTY: Bucket<never> = [];

// Keys come from users and devices, who must not be able to choose which of them collide.
const SEED = randomInt(2 ** 32);

function hashOf(key: string): number {
  let hash = SEED;
  for (let i = 0; i < key.length; i++) {
    hash = Math.imul(hash ^ key.charCodeAt(i), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return hash;
}

const slotOf = (hash: number, shift: number): number => (hash >>> shift) & (WIDTH - 1);

export function buildTrie<T extends Keyed>(items: readonly T[], shift = 0): Trie<T> {
  if (items.length <= BUCKET_SIZE || shift >= 32) return items;
  // Each key is hashed once, and from then on only positions are dealt out.
  const hashes = items.map((item) => hashOf(item.key));
  const build = (positions: readonly number[], at: number): Trie<T> => {
    if (positions.length <= BUCKET_SIZE || at >= 32) return positions.map((i) => items[i]!);
    const groups = new Array<number[] | undefined>(WIDTH).fill(undefined);
    for (const i of positions) (groups[slotOf(hashes[i]!, at)] ??= []).push(i);
    return { slots: groups.map((group) => (group ? build(group, at + BITS) : EMPTY)) };
  };
  return build(
    items.map((_, i) => i),
    shift,
  );
}

export function findInTrie<T extends Keyed>(trie: Trie<T>, key: string): T | undefined {
  if ('slots' in trie) {
    const hash = hashOf(key);
    for (let shift = 0; 'slots' in trie; shift += BITS) trie = trie.slots[slotOf(hash, shift)]!;
  }
  for (const item of trie) if (item.key === key) return item;
  return undefined;
}

/** Puts `item` under `key`, or removes the key when there is no item. */
export function updateTrie<T extends Keyed>(
  trie: Trie<T>,
  key: string,
  item?: T,
  hash = hashOf(key),
  shift = 0,
): Trie<T> {
  if ('slots' in trie) {
    const slot = slotOf(hash, shift);
    return { slots: trie.slots.with(slot, updateTrie(trie.slots[slot]!, key, item, hash, shift + BITS)) };
  }
  const others = trie.filter((other) => other.key !== key);
  return buildTrie(item ? others.concat(item) : others, shift);
}

function itemsOf<T extends Keyed>(trie: Trie<T>): readonly T[] {
  return 'slots' in trie ? trie.slots.flatMap(itemsOf) : trie;
}

/** Visits each key whose item is not the very same object in both tries. */
export function compareTries<T extends Keyed>(a: Trie<T>, b: Trie<T>, visit: (before?: T, after?: T) => void): void {
  if (a === b) return;
  if ('slots' in a && 'slots' in b) {
    for (let slot = 0; slot < WIDTH; slot++) compareTries(a.slots[slot]!, b.slots[slot]!, visit);
    return;
  }
  const unmatched = new Map(itemsOf(a).map((item) => [item.key, item]));
  for (const after of itemsOf(b)) {
    const before = unmatched.get(after.key);
    unmatched.delete(after.key);
    if (before !== after) visit(before, after);
  }
  for (const before of unmatched.values()) visit(before, undefined);
}
