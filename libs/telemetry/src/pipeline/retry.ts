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
  /** Why the last attempt failed. It may name an address. */
  reason: string | undefined;

  constructor(private readonly log: Logger) {}

  failed(error: unknown): void {
    const reason = reasonOf(error);
    if (this.reason === undefined) this.log.error({ reason }, 'it is not available; trying again until it is');
    this.reason = reason;
  }

  ended(): void {
    if (this.reason !== undefined) this.log.info('it is available again');
    this.reason = undefined;
  }

  /** Repeats the work until it succeeds. Resolves to false if the signal came first. */
  async persist(work: () => Promise<unknown>, signal: AbortSignal): Promise<boolean> {
    for (let waitMs = FIRST_WAIT_MS; !signal.aborted; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
      try {
        await work();
        this.ended();
        return true;
      } catch (error) {
        if (!signal.aborted) this.failed(error);
      }
      await pause(waitMs, signal);
    }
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
