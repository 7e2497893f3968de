import { createHash } from 'node:crypto';
import { type ErrorTag, YangError } from '#yang';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const MAX_QUOTED = 200;
const MAX_NAMED = 50;

/** Java's `UUID.nameUUIDFromBytes`, as TransportPCE uses it: version 3, with no namespace. */
export function uuidOf(key: string): string {
  const hex = createHash('md5').update(key).digest('hex');
  const variant = ((parseInt(hex[16]!, 16) & 3) | 8).toString(16);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-3${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20)}`;
}

/** What an id-or-name stands for. The keys of some objects have a prefix that their names lack. */
export function uuidFor(idOrName: string, prefix = ''): string {
  if (UUID.test(idOrName)) return idOrName.toLowerCase();
  // TransportPCE's guide once had this spelling, and scripts copied it.
  const name = idOrName.replaceAll('PHOTONINC_MEDIA', 'PHOTONIC_MEDIA');
  return uuidOf(name.startsWith(prefix) ? name : prefix + name);
}

export function refuse(tag: ErrorTag, message: string): never {
  throw new YangError(tag, '', message);
}

export const quoted = (text: string): string =>
  JSON.stringify(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}...` : text);

export function listed(names: readonly string[]): string {
  const rest = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** Refuses an id-or-name that is absent, or that `find` does not know. */
export function lookUp<T>(what: string, idOrName: string | undefined, find: (idOrName: string) => T | undefined): T {
  if (!idOrName) refuse('missing-element', `the input names no ${what}`);
  return find(idOrName) ?? refuse('invalid-value', `there is no ${what} ${quoted(idOrName)}`);
}

/** Sets of values by key; a key with no values takes no room. */
export class Groups<K, V> {
  private readonly sets = new Map<K, Set<V>>();

  get(key: K): V[] {
    return [...(this.sets.get(key) ?? [])];
  }

  set(key: K, value: V, present: boolean): void {
    const values = this.sets.get(key) ?? new Set();
    if (present) values.add(value);
    else values.delete(value);
    if (values.size) this.sets.set(key, values);
    else this.sets.delete(key);
  }
}

/** Runs work in order of arrival among the pieces that share a key, and at once otherwise. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  take<T>(keys: readonly string[], work: () => Promise<T>): Promise<T> {
    const result = Promise.all(keys.flatMap((key) => this.last.get(key) ?? [])).then(work);
    const release = (): void => {
      for (const key of keys) if (this.last.get(key) === done) this.last.delete(key);
    };
    const done = result.then(release, release);
    for (const key of keys) this.last.set(key, done);
    return result;
  }
}
