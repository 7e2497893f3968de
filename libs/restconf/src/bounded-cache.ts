const MAX_KEY_LENGTH = 1024;

/** Remembers what recent texts parsed to. When it is full the older half goes, which costs a hit no bookkeeping. */
export class BoundedCache<V> {
  private young = new Map<string, V>();
  private old = new Map<string, V>();

  constructor(private readonly capacity: number) {}

  get(key: string): V | undefined {
    const hit = this.young.get(key);
    if (hit !== undefined) return hit;
    const aged = this.old.get(key);
    return aged === undefined ? undefined : this.set(key, aged);
  }

  set(key: string, value: V): V {
    if (key.length > MAX_KEY_LENGTH) return value;
    if (this.young.size >= this.capacity / 2) [this.old, this.young] = [this.young, new Map<string, V>()];
    this.young.set(key, value);
    return value;
  }
}
