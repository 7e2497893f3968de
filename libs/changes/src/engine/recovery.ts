import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Cluster } from '#database';
import { Mounts } from '#mounts';
import { type Logger, Logs } from '#runtime';
import { Journal } from '../journal/journal.js';
import { tryEach } from './parallel.js';
import { Settler } from './settler.js';

const BUSY_SWEEP_MS = 500;
const IDLE_SWEEP_MS = 5000;
const MAX_RETRY_DELAY_MS = 60_000;

/** Keeps trying to finish or undo what a crash, an unreachable device or a lapsed confirm window left pending. */
@Injectable()
export class Recovery implements OnApplicationBootstrap {
  /** The changes that this process is running, which need no rescue. */
  readonly running = new Set<string>();
  private readonly log: Logger;
  private readonly busy = new Set<string>();
  private readonly retries = new Map<string, { readonly atMs: number; readonly delayMs: number }>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly journal: Journal,
    private readonly settler: Settler,
    private readonly mounts: Mounts,
    private readonly cluster: Cluster,
    logs: Logs,
  ) {
    this.log = logs.of('changes');
  }

  onApplicationBootstrap(): void {
    this.mounts.onConnected(({ nodeId }) => this.retries.delete(nodeId));
    this.cluster.lead((signal) => {
      const sweep = async (): Promise<void> => {
        const pending = await this.sweep().catch(() => true);
        if (signal.aborted) return;
        this.timer = setTimeout(() => void sweep(), pending ? BUSY_SWEEP_MS : IDLE_SWEEP_MS).unref();
      };
      signal.addEventListener('abort', () => clearTimeout(this.timer));
      void sweep();
    });
  }

  /** One attempt at each of the devices, now. What fails stays pending. */
  async settleNow(nodeIds: readonly string[]): Promise<void> {
    await tryEach(nodeIds, (nodeId) => this.settle(nodeId));
  }

  /** Whether anything is pending. It does not wait for devices, so that a hung one delays no other. */
  private async sweep(): Promise<boolean> {
    const parts = await this.journal.unfinished();
    const others = parts.filter(({ id }) => !this.running.has(id));
    const lapsed = others.filter(
      ({ decision, confirmBy }) => decision === 'awaiting-confirmation' && confirmBy!.getTime() <= Date.now(),
    );
    for (const id of new Set(lapsed.map((part) => part.id))) await this.journal.lapse(id, 'awaiting-confirmation');
    const due = new Set(
      [...lapsed, ...others.filter(({ decision }) => decision !== 'awaiting-confirmation')].map(({ nodeId }) => nodeId),
    );
    for (const nodeId of this.retries.keys()) if (!due.has(nodeId)) this.retries.delete(nodeId);
    const ready = [...due].filter(
      (nodeId) =>
        this.mounts.get(nodeId) && !this.busy.has(nodeId) && (this.retries.get(nodeId)?.atMs ?? 0) <= Date.now(),
    );
    for (const nodeId of ready) this.busy.add(nodeId);
    void tryEach(ready, (nodeId) => this.retry(nodeId).finally(() => this.busy.delete(nodeId)));
    return parts.length > 0;
  }

  private async retry(nodeId: string): Promise<void> {
    try {
      await this.settle(nodeId);
    } catch (error) {
      const delayMs = Math.min(MAX_RETRY_DELAY_MS, 2 * (this.retries.get(nodeId)?.delayMs ?? BUSY_SWEEP_MS / 2));
      this.retries.set(nodeId, { atMs: Date.now() + delayMs, delayMs });
      this.log.warn({ nodeId, reason: (error as Error).message, delayMs }, 'could not settle a change on a device');
    }
  }

  private async settle(nodeId: string): Promise<void> {
    const device = this.mounts.require(nodeId);
    const turn = await device.takeTurn();
    try {
      await this.settler.clear(device, turn);
    } finally {
      await turn.release();
    }
  }
}
