import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '#runtime';
import { TOPICS } from '../events/event.js';
import { HeldTopics } from './held-topics.js';
import { Outage } from './retry.js';
import { BarredTopicsError, type Message, type Refusal, type Sink } from './sink.js';
import { Spool } from './spool.js';

const PROBE_EVERY_MS = 5000;
const LOG_LOSS_EVERY_MS = 10_000;
const DRAIN_MS = 2000;

export interface LaneStatus {
  readonly name: string;
  readonly status: 'up' | 'down';
  readonly message?: string;
  readonly waitingBytes: number;
  /** These count messages since the controller started. */
  readonly delivered: number;
  readonly dropped: number;
  readonly refused: number;
}

export interface LaneOptions {
  readonly name: string;
  readonly sink: Sink;
  readonly folder: string;
  readonly maxBytes: number;
  readonly log: Logger;
}

/**
 * A spool and the sink that it drains into, in order and at least once. Each sink waits by itself,
 * and so does each topic that a sink bars.
 */
export class Lane {
  readonly name: string;
  /** May be replaced: what waits goes to the new one. */
  sink: Sink;
  private readonly spool: Spool;
  private readonly held: HeldTopics;
  private readonly log: Logger;
  private readonly outage: Outage;
  private readonly stopped = new AbortController();
  private readonly counts = { delivered: 0, dropped: 0, refused: 0 };
  private readonly unlogged = new Map<string, Refusal>();
  private readonly pumping: Promise<void>;
  private closing = false;
  private dropping: string | undefined;
  private lossTimer: NodeJS.Timeout | undefined;
  private wake: (() => void) | undefined;

  constructor({ name, sink, folder, maxBytes, log }: LaneOptions) {
    this.name = name;
    this.sink = sink;
    this.log = log.child({ sink: name });
    this.outage = new Outage(this.log);
    const dropped = (count: number, reason: string): void => {
      this.dropping = reason;
      this.lose('dropped', count, reason);
    };
    this.spool = new Spool(folder, maxBytes, { written: () => this.wake?.(), dropped });
    this.held = new HeldTopics(join(folder, 'held'), maxBytes, dropped, this.log);
    this.pumping = this.pump();
  }

  /** What is wrong, in words that name no address. */
  get problem(): string | undefined {
    const problems = [
      ...(this.outage.reason === undefined ? [] : [`${this.name} is not available, so events wait in the spool`]),
      ...(this.held.causes.length ? [`${this.name} cannot write some topics, so their events wait in the spool`] : []),
      ...(this.dropping ? [`events for ${this.name} are being dropped: ${this.dropping}`] : []),
    ];
    return problems.join('; ') || undefined;
  }

  /** `detailed` adds the cause of a failure, which may name an address. */
  status(detailed: boolean): LaneStatus {
    const { name, problem, counts } = this;
    const cause = this.outage.reason ?? this.held.causes.join('; ');
    const message = detailed && cause ? `${problem} (${cause})` : problem;
    const waitingBytes = this.spool.waitingBytes + this.held.waitingBytes;
    return { name, status: problem ? 'down' : 'up', message, waitingBytes, ...counts };
  }

  /** False if the message was dropped. */
  push(message: Message): boolean {
    return !this.closing && this.spool.append(message);
  }

  flush(): void {
    this.spool.flush();
  }

  /** Gives a sink that works a moment to take what waits. The rest stays for the next start. */
  async close(): Promise<void> {
    this.closing = true;
    this.spool.flush();
    this.wake?.();
    if (this.outage.reason === undefined) await Promise.race([this.pumping, sleep(DRAIN_MS, 0, { ref: false })]);
    this.stopped.abort();
    await Promise.all([this.spool.close(), this.held.close()]);
    this.logLosses();
    clearTimeout(this.lossTimer);
  }

  /** Stops at once, and deletes what waits. */
  discard(): void {
    this.closing = true;
    this.stopped.abort();
    this.wake?.();
    const bytes = this.spool.waitingBytes;
    if (bytes) this.log.warn({ bytes }, 'events that waited for a deleted sink were dropped');
    this.held.destroy();
    this.spool.destroy();
  }

  private async pump(): Promise<void> {
    const { signal } = this.stopped;
    const step = async (): Promise<void> => {
      const delivered = await this.deliver(signal);
      const { due } = this.held;
      if (due) await this.deliverHeld(due, signal);
      else if (!delivered) await this.probe(signal);
    };
    while (await this.outage.persist(step, signal)) {
      if (this.spool.hasUnread || this.held.due) continue;
      if (this.closing) return;
      await this.idle();
    }
  }

  /** False if nothing waits. */
  private async deliver(signal: AbortSignal): Promise<boolean> {
    const batch = this.spool.read(this.sink.batch);
    if (!batch) return false;
    const { held } = this;
    const free = held.isEmpty ? batch.messages : batch.messages.filter(({ topic }) => !held.has(topic));
    const barred = free.length ? await this.write(free, signal) : undefined;
    if (!held.isEmpty) held.add(batch.messages.filter(({ topic }) => held.has(topic) || barred?.has(topic)));
    batch.commit();
    return true;
  }

  private async deliverHeld(spool: Spool, signal: AbortSignal): Promise<void> {
    const batch = spool.read(this.sink.batch);
    if (batch && (await this.write(batch.messages, signal))) return;
    batch?.commit();
    this.held.advanced(spool);
  }

  /** Returns the topics that the sink barred, if any. Their messages are not written. */
  private async write(
    messages: readonly Message[],
    signal: AbortSignal,
  ): Promise<ReadonlyMap<string, string> | undefined> {
    let barred: ReadonlyMap<string, string> | undefined;
    const refusal = await this.sink.write(messages, signal).catch((error: unknown) => {
      // Samples have a lane to themselves, so they wait where they are.
      if (!(error instanceof BarredTopicsError) || error.reasons.has(TOPICS.telemetry)) throw error;
      barred = error.reasons;
      return error.refusal;
    });
    // The folder may be another's by now.
    signal.throwIfAborted();
    for (const [topic, reason] of barred ?? []) this.held.bar(topic, reason);
    const taken = barred ? messages.filter(({ topic }) => !barred!.has(topic)).length : messages.length;
    this.counts.delivered += Math.max(taken - (refusal?.count ?? 0), 0);
    if (refusal) this.lose('refused', refusal.count, refusal.reason);
    return barred;
  }

  /** A barred topic is no outage, and is reported once there is something to write to it. */
  private async probe(signal: AbortSignal): Promise<void> {
    await this.sink.probe?.(signal).catch((error: unknown) => {
      if (!(error instanceof BarredTopicsError)) throw error;
    });
  }

  private async idle(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      if (this.sink.probe !== undefined || !this.held.isEmpty) timer = setTimeout(resolve, PROBE_EVERY_MS).unref();
    });
    clearTimeout(timer);
    this.wake = undefined;
  }

  private lose(how: 'dropped' | 'refused', count: number, reason: string): void {
    this.counts[how] += count;
    this.unlogged.set(how, { count: (this.unlogged.get(how)?.count ?? 0) + count, reason });
    if (!this.lossTimer) this.logLosses();
  }

  /** The first loss is logged at once, and later ones together. */
  private logLosses(): void {
    clearTimeout(this.lossTimer);
    this.lossTimer = undefined;
    if (this.unlogged.size === 0) return void (this.dropping = undefined);
    for (const [how, loss] of this.unlogged) this.log.error(loss, `events were ${how}`);
    this.unlogged.clear();
    this.lossTimer = setTimeout(() => this.logLosses(), LOG_LOSS_EVERY_MS).unref();
  }
}
