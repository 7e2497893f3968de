import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isUnavailable } from '#database';
import type { Logger } from '#runtime';
import { YangError } from '#yang';
import { type RequestContext, SYSTEM_CONTEXT } from '#yang-data';
import type { Renderer } from '../rendering/renderer.js';
import type { Health } from './health.js';
import type { Inventory } from './inventory.js';
import type { Ledger } from './ledger.js';
import type { Service } from './service.js';

const MAX_FAILED_KEPT = 1000;
const MAX_REASON_LENGTH = 2000;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;

const NOTHING_HELD = {
  spans: [],
  carriers: [],
  claims: [],
  connections: [],
  writes: [],
  channel: undefined,
  tributaries: undefined,
};

export interface LifecycleParts {
  readonly inventory: Inventory;
  readonly ledger: Ledger;
  readonly health: Health;
  readonly renderer: Renderer;
  readonly settleMs: number;
  readonly term: AbortSignal;
  readonly log: Logger;
}

/** Work on a service that goes on after its request was answered. */
interface Job {
  readonly done: Promise<void>;
  /** Cuts its waiting short. */
  readonly hurry: AbortController;
}

function reasonOf(error: unknown): string {
  const errors = error instanceof YangError ? [error, ...error.others] : [error as Error];
  return errors
    .map(({ message }) => message)
    .join('; ')
    .slice(0, MAX_REASON_LENGTH);
}

const isOutage = (error: unknown): boolean => isUnavailable(error instanceof YangError ? error.cause : error);

const pause = (ms: number, signal: AbortSignal): Promise<boolean> => sleep(ms, true, { signal }).catch(() => false);

async function retry(attempt: () => boolean | Promise<boolean>, giveUp: AbortSignal): Promise<void> {
  let delayMs = FIRST_RETRY_MS;
  while (!(await attempt()) && (await pause(delayMs, giveUp))) delayMs = Math.min(2 * delayMs, LAST_RETRY_MS);
}

/**
 * Takes services on to the devices and off them. The status, with the id of its change, is stored before that change
 * begins, so that after a crash `resume` can tell how far it got. Recovery only finishes what the caller's own rights
 * have committed, or puts things back.
 */
export class Lifecycle {
  private readonly jobs = new Map<string, Job>();

  constructor(private readonly parts: LifecycleParts) {
    parts.term.addEventListener('abort', () => this.jobs.forEach(({ hurry }) => hurry.abort()));
  }

  get busyCount(): number {
    return this.jobs.size;
  }

  /** Renders a service that has just been stored, in the background. */
  install(service: Service, context: RequestContext): void {
    const { uuid } = service;
    const { renderer, ledger } = this.parts;
    this.start(uuid, async (hurry) => {
      const isWritten = await renderer.withDevices(service, async () => {
        const change = randomUUID();
        try {
          await renderer.look(service);
          await ledger.update(uuid, () => ({ change, writes: renderer.writesFor(service) }));
          await renderer.perform('create', this.current(uuid), context, change);
          return true;
        } catch (error) {
          await this.fail(this.current(uuid), reasonOf(error));
          return false;
        }
      });
      if (isWritten) await this.commission(uuid, context, hurry);
    });
  }

  /** Waits until nothing is being done to the service. Call `resume` afterwards unless it is gone. */
  async interrupt(uuid: string): Promise<void> {
    const job = this.jobs.get(uuid);
    job?.hurry.abort();
    await job?.done;
  }

  /** From now on nothing new can ride in the service. */
  beginRemoval(uuid: string): Promise<void> {
    return this.parts.ledger.update(uuid, () => ({ status: 'locking', change: randomUUID() }));
  }

  /** @param before The service as it was before `beginRemoval`. */
  remove(before: Service, context: RequestContext): Promise<void> {
    const { uuid } = before;
    const { renderer, ledger, health } = this.parts;
    return renderer.withDevices(before, async () => {
      try {
        await renderer.look(before);
        await renderer.perform('lock', before, context, this.current(uuid).change);
      } catch (error) {
        await ledger.update(uuid, () => ({
          status: before.status,
          change: before.change,
          reason: health.faultOf(before),
        }));
        throw error;
      }
      const change = randomUUID();
      await ledger.update(uuid, () => ({ status: 'removing', change }));
      try {
        await renderer.perform('remove', before, context, change);
      } catch (error) {
        await this.tryRestoring(uuid);
        throw error;
      }
      await this.forget(before);
    });
  }

  /** Takes up whatever was left unfinished on a service, in the background. */
  resume(uuid: string): void {
    if (!this.isUnfinished(uuid) || this.jobs.has(uuid)) return;
    this.start(uuid, (hurry) => this.takeUp(uuid, 'the controller stopped', hurry));
  }

  private isUnfinished(uuid: string): boolean {
    const status = this.parts.inventory.services.get(uuid)?.status;
    return status !== undefined && status !== 'installed' && status !== 'failed';
  }

  private async takeUp(uuid: string, interruption: string, hurry: AbortSignal): Promise<void> {
    if (!this.isUnfinished(uuid)) return;
    const { renderer } = this.parts;
    const service = this.current(uuid);
    if (!(await renderer.withDevices(service, () => this.isLeftOnDevices(service, interruption)))) return;
    if (service.status !== 'creating') {
      return retry(() => renderer.withDevices(service, () => this.tryRestoring(uuid)), hurry);
    }
    await retry(() => renderer.canReach(service), hurry);
    await this.commission(uuid, SYSTEM_CONTEXT, hurry);
  }

  /** Learns how the service's last change ended. If that leaves nothing on the devices, it draws the conclusion. */
  private async isLeftOnDevices(service: Service, interruption: string): Promise<boolean> {
    const isCommitted = await this.parts.renderer.wasCommitted(service.change);
    if (service.status === 'removing' && isCommitted) await this.forget(service);
    else if (service.status === 'creating' && !isCommitted)
      await this.fail(service, `${interruption} before the devices had committed it`);
    else return true;
    return false;
  }

  /** A wavelength is first driven to its target power, and then held at that gain. */
  private async commission(uuid: string, context: RequestContext, hurry: AbortSignal): Promise<void> {
    const { renderer, settleMs } = this.parts;
    const service = this.current(uuid);
    if (service.channel !== undefined) await pause(settleMs, hurry);
    await renderer.withDevices(service, async () => {
      await this.level(service, context);
      await this.markInstalled(uuid);
    });
  }

  /** The service carries traffic without it, so a refusal is no reason to take the service down again. */
  private async level(service: Service, context: RequestContext): Promise<void> {
    const { renderer, log, term } = this.parts;
    await renderer.perform('level', service, context).catch((error: unknown) => {
      if (!term.aborted) log.warn({ service: service.uuid, reason: reasonOf(error) }, 'a service stays in power mode');
    });
  }

  private markInstalled(uuid: string): Promise<void> {
    const { ledger, health } = this.parts;
    return ledger.update(uuid, (service) => ({
      status: 'installed',
      change: undefined,
      reason: health.faultOf({ ...service, reason: undefined }),
    }));
  }

  private async tryRestoring(uuid: string): Promise<boolean> {
    const { renderer, ledger } = this.parts;
    const service = this.current(uuid);
    try {
      await renderer.look(service);
      await renderer.perform('restore', service, SYSTEM_CONTEXT);
    } catch (error) {
      const reason = `its deletion stopped halfway, and it cannot be put back yet: ${reasonOf(error)}`;
      await ledger.update(uuid, (it) => (it.reason === reason ? undefined : { status: 'restoring', reason }));
      return false;
    }
    await this.level(service, SYSTEM_CONTEXT);
    await this.markInstalled(uuid);
    return true;
  }

  private async fail(service: Service, reason: string): Promise<void> {
    const { inventory, ledger } = this.parts;
    await this.lookAgain(service);
    await ledger.update(service.uuid, () => ({ ...NOTHING_HELD, status: 'failed', change: undefined, reason }));
    const failed = [...inventory.services.values()].filter(({ status }) => status === 'failed');
    for (const { uuid } of failed.slice(0, -MAX_FAILED_KEPT)) await ledger.remove(uuid);
  }

  private async forget(service: Service): Promise<void> {
    await this.lookAgain(service);
    await this.parts.ledger.remove(service.uuid);
  }

  /** Until the devices are read again, what the service had on them would pass for somebody else's. */
  private lookAgain(service: Service): Promise<void> {
    // A reading that fails is logged, and tried again, by the device's watch.
    return this.parts.renderer.look(service).catch(() => undefined);
  }

  private current(uuid: string): Service {
    return this.parts.inventory.services.get(uuid)!;
  }

  /** Work that an outage of the database cut short is taken up as after a crash, until it gets through. */
  private outlast(uuid: string, work: (hurry: AbortSignal) => Promise<void>, hurry: AbortSignal): Promise<void> {
    let isCutShort = false;
    return retry(async () => {
      try {
        await (isCutShort ? this.takeUp(uuid, 'the database went away', hurry) : work(hurry));
        return true;
      } catch (error) {
        if (!isOutage(error)) throw error;
        if (!isCutShort) this.parts.log.warn({ service: uuid }, 'work on a service waits for the database');
        isCutShort = true;
        return false;
      }
    }, hurry);
  }

  private start(uuid: string, work: (hurry: AbortSignal) => Promise<void>): void {
    const { log, term } = this.parts;
    if (term.aborted) return;
    const hurry = new AbortController();
    const done = this.outlast(uuid, work, hurry.signal)
      .catch((err: unknown) => {
        if (!term.aborted)
          log.error({ err, service: uuid }, 'work on a service stopped; it is taken up at the next start');
      })
      .finally(() => this.jobs.delete(uuid));
    this.jobs.set(uuid, { done, hurry });
  }
}
