import type { Consumer, EachBatchPayload } from 'kafkajs';
import type { Logger } from '#runtime';
import { Outage, pause } from '../pipeline/retry.js';
import type { Message } from '../pipeline/sink.js';
import type { KafkaSettings } from '../settings.js';
import { openKafka } from './client.js';

/** How long the partitions of a member that was killed stay unread. */
const SESSION_TIMEOUT_MS = 10_000;
const HEARTBEAT_MS = 1000;
const REJOIN_AFTER_MS = 1000;
const PARTITIONS_AT_ONCE = 3;

export interface Consumption {
  readonly group: string;
  readonly topics: readonly string[];
  /** Makes sure that the topics exist. */
  prepare(): Promise<void>;
  /** Resolves to true once the messages are dealt with for good, or to false if the signal came first. */
  handle(messages: readonly Message[], signal: AbortSignal): Promise<boolean>;
}

/** A member of a consumer group that commits an offset only after its messages were handled. */
export class GroupConsumer {
  readonly outage: Outage;
  /** Whether it has joined its group since it last lost Kafka. */
  joined = false;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly work: Consumption,
    private readonly log: Logger,
  ) {
    this.outage = new Outage(log);
  }

  async run(signal: AbortSignal): Promise<void> {
    const kafka = await openKafka(this.settings, this.log);
    do {
      const consumer = kafka.consumer({
        groupId: this.work.group,
        sessionTimeout: SESSION_TIMEOUT_MS,
        rebalanceTimeout: SESSION_TIMEOUT_MS,
        heartbeatInterval: HEARTBEAT_MS,
        maxWaitTimeInMs: HEARTBEAT_MS,
        allowAutoTopicCreation: false,
        retry: { retries: 3, restartOnFailure: () => Promise.resolve(false) },
      });
      const ended = new AbortController();
      const end = (): void => ended.abort();
      signal.addEventListener('abort', end);
      await this.consume(consumer, ended.signal).catch((error: unknown) => this.outage.failed(error));
      signal.removeEventListener('abort', end);
      end();
      this.joined = false;
      await consumer.disconnect().catch(() => undefined);
    } while (await pause(REJOIN_AFTER_MS, signal));
  }

  private consume(consumer: Consumer, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => resolve());
      consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
      consumer.on(consumer.events.GROUP_JOIN, () => {
        this.joined = true;
        this.outage.ended();
      });
      const start = async (): Promise<void> => {
        await this.work.prepare();
        await consumer.connect();
        await consumer.subscribe({ topics: [...this.work.topics], fromBeginning: true });
        signal.throwIfAborted();
        await consumer.run({
          autoCommit: false,
          eachBatchAutoResolve: false,
          partitionsConsumedConcurrently: PARTITIONS_AT_ONCE,
          eachBatch: (payload) => this.take(consumer, payload, signal),
        });
      };
      start().catch(reject);
    });
  }

  private async take(consumer: Consumer, payload: EachBatchPayload, ended: AbortSignal): Promise<void> {
    const { topic, partition, messages } = payload.batch;
    const last = messages.at(-1)?.offset;
    if (last === undefined || ended.aborted) return;
    // The handler may wait out a long outage. Meanwhile we stay in the group, and let go if the group moves on.
    const lost = new AbortController();
    const beat = (): void => {
      if (ended.aborted) lost.abort();
      else payload.heartbeat().catch((error: unknown) => lost.abort(error));
    };
    const beating = setInterval(beat, HEARTBEAT_MS);
    try {
      const plain = messages.map(({ key, value }) => ({ topic, key: key?.toString() ?? '', value: value ?? '' }));
      if (!(await this.work.handle(plain, lost.signal))) {
        if (!ended.aborted) lost.signal.throwIfAborted();
        return;
      }
    } finally {
      clearInterval(beating);
    }
    payload.resolveOffset(last);
    await consumer.commitOffsets([{ topic, partition, offset: `${BigInt(last) + 1n}` }]);
  }
}
