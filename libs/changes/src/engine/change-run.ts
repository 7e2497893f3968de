import type { Access } from '#datastore';
import type { Mounts } from '#mounts';
import { YangError } from '#yang';
import type { RequestContext } from '#yang-data';
import type { Journal, NewChange } from '../journal/journal.js';
import type { Decision } from '../journal/tables.js';
import { type Failure, failureOf } from './failure.js';
import { tryEach } from './parallel.js';
import { type DeviceChange, Participant } from './participant.js';
import type { Settler } from './settler.js';

/** How long a device waits for the confirmation of a change that has no confirm window. */
const CONFIRM_TIMEOUT_SECONDS = 300;

/** A device's own timer ends this long after the window, as the safeguard for when we cannot reach it. */
const WINDOW_MARGIN_SECONDS = 5;

export interface RunPlan {
  readonly change: NewChange;
  readonly devices: readonly DeviceChange[];
  readonly confirmTimeoutSeconds?: number;
  readonly checkSchema: boolean;
  readonly checkResult: boolean;
}

export interface RunServices {
  readonly mounts: Mounts;
  readonly access: Access;
  readonly journal: Journal;
  readonly settler: Settler;
}

export interface Progress {
  step: string;
  done: number;
  total: number;
}

/** A step failed on some devices. */
class StepFailed extends Error {
  constructor(readonly causes: Failure['causes']) {
    super('a step of the change failed');
  }
}

const byNodeId = (a: DeviceChange, b: DeviceChange): number => (a.nodeId < b.nodeId ? -1 : 1);

/** One change, from taking its devices to letting them go. */
export class ChangeRun {
  readonly progress: Progress = { step: 'starting', done: 0, total: 0 };
  private readonly id: string;
  private readonly participants: Participant[] = [];

  constructor(
    private readonly plan: RunPlan,
    private readonly context: RequestContext,
    private readonly services: RunServices,
  ) {
    this.id = plan.change.id;
  }

  /** Goes as far as it can without putting anything in effect. */
  dryRun(): Promise<Participant[]> {
    return this.holdingDevices(async () => {
      await this.step('validating', (each) => each.stage());
      return this.participants;
    });
  }

  commit(): Promise<void> {
    const { journal } = this.services;
    const { confirmTimeoutSeconds: window } = this.plan;
    return this.holdingDevices(async () => {
      await journal.open(
        this.plan.change,
        this.participants,
        window ? new Date(Date.now() + window * 1000) : undefined,
      );
      let failure: unknown;
      try {
        await this.activate();
      } catch (error) {
        failure = error;
      }
      const decision = await this.decide(failure ? 'undo' : window ? 'awaiting-confirmation' : 'commit');
      if (decision === 'commit') await this.conclude('confirming', (each) => each.confirm());
      else if (decision !== 'awaiting-confirmation') await this.undo(failure, decision !== undefined);
    });
  }

  private async holdingDevices<T>(work: () => Promise<T>): Promise<T> {
    const { mounts, access } = this.services;
    try {
      this.enlist();
      await this.lockInOrder();
      await this.step('comparing', (each) => each.prepare(access, this.context, this.plan.checkSchema));
      return await work();
    } catch (error) {
      throw error instanceof StepFailed ? failureOf(mounts, error) : error;
    } finally {
      await tryEach(this.participants, async (each) => each.turn?.release());
    }
  }

  private enlist(): void {
    const { mounts, access } = this.services;
    const { confirmTimeoutSeconds: window } = this.plan;
    const provision = window
      ? { confirmTimeoutSeconds: window + WINDOW_MARGIN_SECONDS, persist: this.id }
      : { confirmTimeoutSeconds: CONFIRM_TIMEOUT_SECONDS };
    const causes = new Map<string, unknown>();
    for (const { nodeId, edits } of this.plan.devices.toSorted(byNodeId)) {
      try {
        access.checkMount(this.context, mounts.pathOf(nodeId));
        const participant = new Participant(mounts.require(nodeId), edits, provision);
        participant.authorise(access, this.context);
        this.participants.push(participant);
      } catch (error) {
        causes.set(nodeId, error);
      }
    }
    if (causes.size) throw new StepFailed(causes);
  }

  /** Every change takes its devices in the same order, so two can never wait for each other. */
  private async lockInOrder(): Promise<void> {
    const { journal, settler } = this.services;
    await this.inOrder('waiting', async (each) => {
      each.turn = await each.device.takeTurn();
    });
    const pending = await journal.pendingOn(this.participants.map(({ nodeId }) => nodeId));
    await this.inOrder('locking', async ({ device, turn, nodeId }) => {
      await settler.clear(
        device,
        turn,
        pending.filter((part) => part.nodeId === nodeId),
      );
      await turn.lock();
    });
  }

  /** The devices that can put themselves back go first, so that a failure among them spares the others. */
  private async activate(): Promise<void> {
    await this.step('validating', (each) => each.stage());
    for (const promise of ['confirmed-commit', 'compensating-edit']) {
      await this.step('committing', async (each) => each.promise === promise && each.activate(this.plan.checkResult));
    }
  }

  /** Nothing if the journal cannot be reached; recovery then acts on whatever it holds. */
  private async decide(wanted: Decision): Promise<Decision | undefined> {
    const attempt = (): Promise<Decision | undefined> =>
      this.services.journal.decide(this.id, 'open', wanted, this.participants);
    return attempt()
      .catch(attempt)
      .catch(() => undefined);
  }

  private async undo(failure: unknown, journalled: boolean): Promise<never> {
    const undo = (each: Participant): Promise<void> => each.undo();
    if (!journalled) {
      await tryEach(this.participants, undo);
      throw new YangError(
        'resource-denied-transport',
        '',
        `the database went away during change ${this.id}; it will be finished or undone when that is back`,
      );
    }
    const stranded = await this.conclude('undoing', undo);
    if (failure instanceof StepFailed)
      throw failureOf(this.services.mounts, { changeId: this.id, causes: failure.causes, stranded });
    throw failure instanceof Error
      ? failure
      : new YangError('operation-failed', '', `change ${this.id} lost one of its devices, and was undone`);
  }

  /** The last step, which cannot fail: a device that it does not reach stays pending, and is returned. */
  private async conclude(name: string, work: (each: Participant) => Promise<void>): Promise<string[]> {
    const failures = await this.attempt(name, work);
    const outcomes = this.participants.map((each) => ({
      nodeId: each.nodeId,
      settled: !failures.has(each),
      problem: (failures.get(each) as Error | undefined)?.message,
    }));
    // If this is lost the parts stay pending, and recovery finds that they need nothing.
    await this.services.journal.note(this.id, outcomes).catch(() => undefined);
    return [...failures.keys()].map(({ nodeId }) => nodeId);
  }

  private async step(name: string, work: (each: Participant) => Promise<unknown>): Promise<void> {
    const failures = await this.attempt(name, work);
    const failed = this.participants.filter((each) => failures.has(each));
    if (failed.length)
      throw new StepFailed(new Map(failed.map((each) => [each.nodeId, each.censor(failures.get(each))])));
  }

  private attempt(step: string, work: (each: Participant) => Promise<unknown>): Promise<Map<Participant, unknown>> {
    Object.assign(this.progress, { step, done: 0, total: this.participants.length });
    return tryEach(this.participants, (each) => work(each).finally(() => this.progress.done++));
  }

  private async inOrder(step: string, work: (each: Participant) => Promise<void>): Promise<void> {
    Object.assign(this.progress, { step, done: 0, total: this.participants.length });
    for (const each of this.participants) {
      await work(each).catch((error: unknown) => Promise.reject(new StepFailed(new Map([[each.nodeId, error]]))));
      this.progress.done++;
    }
  }
}
