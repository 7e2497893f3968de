/** A keyed JSON message. Its text has no line break. */
export interface Message {
  readonly topic: string;
  readonly key: string;
  readonly value: string | Buffer;
}

export interface Refusal {
  readonly count: number;
  readonly reason: string;
}

/** A sink works, but does not take some topics now. It has dealt with the messages of all the others. */
export class BarredTopicsError extends Error {
  override readonly name = 'BarredTopicsError';

  constructor(
    /** By topic. */
    readonly reasons: ReadonlyMap<string, string>,
    readonly refusal?: Refusal,
  ) {
    super([...reasons].map(([topic, reason]) => `${topic}: ${reason}`).join('; '));
  }
}

export const addRefusals = (first: Refusal | undefined, second: Refusal | undefined): Refusal | undefined =>
  first && second ? { ...first, count: first.count + second.count } : (first ?? second);

/** Somewhere that messages go. It may be given a batch again, after a failure or a crash. */
export interface Sink {
  /** The most that one `write` takes; a message larger than `bytes` comes alone. */
  readonly batch: { readonly bytes: number; readonly messages: number };
  /** Throws to have the batch again later. Returns what it will never take, if anything. */
  write(messages: readonly Message[], signal: AbortSignal): Promise<Refusal | undefined>;
  /** Throws if it could not take a batch now. Asked while there is nothing to write. */
  probe?(signal: AbortSignal): Promise<void>;
  close?(): Promise<void>;
}

/** Like `Promise.all`, but it fails only once all have ended: no part of a batch may be on its way when it is retried. */
export async function allEnded(parts: readonly Promise<void>[]): Promise<void> {
  await Promise.allSettled(parts);
  await Promise.all(parts);
}

/** A failure in a few words, without the stack or the request. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const text = error.message || (error as NodeJS.ErrnoException).code || error.name;
  return (text === 'fetch failed' && error.cause ? reasonOf(error.cause) : text).slice(0, 300);
}

/**
 * For a peer that refuses a whole batch for one message's sake: finds the messages at fault and writes the rest.
 * `write` returns the reason for a refusal.
 */
export async function writeInHalves(
  messages: readonly Message[],
  write: (messages: readonly Message[]) => Promise<string | undefined>,
): Promise<Refusal | undefined> {
  const reason = await write(messages);
  if (reason === undefined) return undefined;
  if (messages.length === 1) return { count: 1, reason };
  const half = messages.length >> 1;
  const first = await writeInHalves(messages.slice(0, half), write);
  return addRefusals(first, await writeInHalves(messages.slice(half), write));
}
