import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from '#runtime';
import type { Message } from './sink.js';
import { Spool, type SpoolListener } from './spool.js';

const MAX_TOPICS = 256;
const RETRY_AFTER_MS = 10_000;
const MAX_NAMED = 5;
const FOLDER_NAME = /^[\da-f]{40}$/;

interface Held {
  readonly spool: Spool;
  /** Absent while the sink takes the topic again, and after a restart until it is tried. */
  reason: string | undefined;
  retryAt: number;
}

/** The messages of topics that a sink does not take now. Each topic waits in a spool of its own, and so keeps its order. */
export class HeldTopics {
  private readonly topics = new Map<string, Held>();

  /** @param maxBytes For all the topics together. */
  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    private readonly dropped: SpoolListener['dropped'],
    private readonly log: Logger,
  ) {
    for (const name of existsSync(folder) ? readdirSync(folder) : []) {
      if (!FOLDER_NAME.test(name)) continue;
      const spool = this.open(name);
      const topic = spool.read({ bytes: 1, messages: 1 })?.messages[0]?.topic;
      if (topic === undefined) spool.destroy();
      else this.topics.set(topic, { spool, reason: undefined, retryAt: 0 });
    }
  }

  get isEmpty(): boolean {
    return this.topics.size === 0;
  }

  get waitingBytes(): number {
    let bytes = 0;
    for (const { spool } of this.topics.values()) bytes += spool.waitingBytes;
    return bytes;
  }

  /** The first few topics that cannot be written, each with the reason. */
  get causes(): string[] {
    return [...this.topics].flatMap(([topic, { reason }]) => (reason ? `${topic}: ${reason}` : [])).slice(0, MAX_NAMED);
  }

  /** The spool of the topic whose turn to be tried came first, if any has come. */
  get due(): Spool | undefined {
    let first: Held | undefined;
    for (const held of this.topics.values()) if (held.retryAt < (first?.retryAt ?? Date.now() + 1)) first = held;
    return first?.spool;
  }

  has(topic: string): boolean {
    return this.topics.has(topic);
  }

  /** Notes that the sink refused the topic just now. */
  bar(topic: string, reason: string): void {
    const held = this.topics.get(topic);
    if (!held && this.topics.size >= MAX_TOPICS) return;
    if (!held?.reason) this.log.error({ topic, reason }, 'a topic cannot be written; its events are held until it can');
    // Two names may differ only in case, which some file systems ignore.
    const spool = held?.spool ?? this.open(createHash('sha1').update(topic).digest('hex'));
    this.topics.set(topic, { spool, reason, retryAt: Date.now() + RETRY_AFTER_MS });
  }

  /** They are in the files when it returns, so the caller may forget them. */
  add(messages: readonly Message[]): void {
    let room = this.maxBytes - this.waitingBytes;
    for (const message of messages) {
      const spool = this.topics.get(message.topic)?.spool;
      const before = spool?.waitingBytes ?? 0;
      if (!spool) this.dropped(1, `over ${MAX_TOPICS} topics cannot be written`);
      else if (message.value.length > room) this.dropped(1, 'the spool of held topics is full');
      else if (spool.append(message)) room -= spool.waitingBytes - before;
    }
    for (const { spool } of this.topics.values()) spool.flush();
  }

  /** Notes that nothing kept the spool from being read. Once it is empty, its topic is no longer held. */
  advanced(spool: Spool): void {
    const [topic, held] = [...this.topics].find(([, each]) => each.spool === spool)!;
    if (held.reason) this.log.info({ topic }, 'a topic is no longer held');
    held.reason = undefined;
    held.retryAt = Date.now();
    if (spool.hasUnread) return;
    spool.destroy();
    this.topics.delete(topic);
  }

  async close(): Promise<void> {
    await Promise.all([...this.topics.values()].map(({ spool }) => spool.close()));
  }

  destroy(): void {
    for (const { spool } of this.topics.values()) spool.destroy();
    this.topics.clear();
  }

  private open(name: string): Spool {
    return new Spool(join(this.folder, name), this.maxBytes, { written: () => undefined, dropped: this.dropped });
  }
}
