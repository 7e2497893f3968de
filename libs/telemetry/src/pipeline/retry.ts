import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '#runtime';
import { reasonOf } from './sink.js';

const FIRST_WAIT_MS = 200;
const LONGEST_WAIT_MS = 3000;

/** Resolves to false, early, once the signal says to stop. */
export const pause = (ms: number, signal: AbortSignal): Promise<boolean> =>
  sleep(ms, true, { signal }).catch(() => false);

/** Whether something outside works. It logs when that changes, not at every attempt. */
export class Outage {
  /** Why each piece of work last failed. Several may be under way, and the outage lasts while any of them fails. */
  private readonly failures = new Map<object, string>();

  constructor(private readonly log: Logger) {}

  /** It may name an address. */
  get reason(): string | undefined {
    return [...this.failures.values()].at(0);
  }

  failed(error: unknown, work: object = this): void {
    const reason = reasonOf(error);
    if (this.failures.size === 0) this.log.error({ reason }, 'it is not available; trying again until it is');
    this.failures.set(work, reason);
  }

  ended(work: object = this): void {
    if (this.failures.delete(work) && this.failures.size === 0) this.log.info('it is available again');
  }

  /** Repeats the work until it succeeds. Resolves to false if the signal came first, and then forgets its failure. */
  async persist(work: () => Promise<unknown>, signal: AbortSignal): Promise<boolean> {
    const attempts = {};
    for (let waitMs = FIRST_WAIT_MS; !signal.aborted; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
      try {
        await work();
        this.ended(attempts);
        return true;
      } catch (error) {
        if (!signal.aborted) this.failed(error, attempts);
      }
      await pause(waitMs, signal);
    }
    this.failures.delete(attempts);
    return false;
  }
}

/** Does the work now and after each interval, until the signal says to stop. */
export async function regularly(
  everyMs: number,
  outage: Outage,
  signal: AbortSignal,
  work: () => Promise<unknown>,
): Promise<void> {
  while ((await outage.persist(work, signal)) && (await pause(everyMs, signal)));
}
