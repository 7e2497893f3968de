import type { Admin, Message as KafkaMessage, Producer } from 'kafkajs';
import type { Logger } from '#runtime';
import { type Message, reasonOf, type Refusal, type Sink, writeInHalves } from '../pipeline/sink.js';
import type { KafkaSettings } from '../settings.js';
import { openKafka } from './client.js';

const SEND_TIMEOUT_MS = 10_000;
const MIN_BATCH_BYTES = 16_384;
const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];

interface Link {
  readonly admin: Admin;
  readonly producer: Producer;
  readonly topics: Set<string>;
}

/** Writes each message to its topic, which is created if it is absent. A key keeps to one partition, in order. */
export class KafkaSink implements Sink {
  readonly batch = { bytes: 900_000, messages: 10_000 };
  private link: Promise<Link> | undefined;

  /** @param topics Created as soon as Kafka answers, so that consumers find them. */
  constructor(
    private readonly settings: KafkaSettings,
    private readonly topics: readonly string[],
    private readonly log: Logger,
  ) {}

  write(messages: readonly Message[]): Promise<Refusal | undefined> {
    return this.use((link) => writeInHalves(messages, (some) => this.send(link, some)));
  }

  probe(): Promise<void> {
    return this.use(async (link) => {
      await link.admin.describeCluster();
      await this.create(link, this.topics);
    });
  }

  async close(): Promise<void> {
    const closing = this.link;
    this.link = undefined;
    const link = await closing?.catch(() => undefined);
    await Promise.allSettled([link?.producer.disconnect(), link?.admin.disconnect()]);
  }

  /** After a failure it starts afresh: the broker that comes back may have lost its topics. */
  private async use<T>(work: (link: Link) => Promise<T>): Promise<T> {
    const link = (this.link ??= this.connect());
    try {
      return await work(await link);
    } catch (error) {
      if (this.link === link) void this.close();
      throw error;
    }
  }

  private async connect(): Promise<Link> {
    const kafka = await openKafka(this.settings, this.log);
    const { Partitioners } = (await import('kafkajs')).default;
    const admin = kafka.admin();
    const producer = kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner: Partitioners.DefaultPartitioner,
    });
    try {
      await admin.connect();
      await producer.connect();
      return { admin, producer, topics: new Set() };
    } catch (error) {
      await Promise.allSettled([producer.disconnect(), admin.disconnect()]);
      throw error;
    }
  }

  /** It looks first, so that a login that may not create topics can still use those that exist. */
  private async create({ admin, topics }: Link, wanted: readonly string[]): Promise<void> {
    if (wanted.every((topic) => topics.has(topic))) return;
    const existing = await admin.listTopics();
    const { partitions: numPartitions, replicas: replicationFactor } = this.settings;
    for (const topic of wanted) {
      if (!existing.includes(topic)) {
        await admin.createTopics({ topics: [{ topic, numPartitions, replicationFactor }], waitForLeaders: false });
      }
      topics.add(topic);
    }
  }

  private async send(link: Link, messages: readonly Message[]): Promise<string | undefined> {
    const byTopic = new Map<string, KafkaMessage[]>();
    for (const message of messages) {
      const others = byTopic.get(message.topic);
      if (others) others.push(message);
      else byTopic.set(message.topic, [message]);
    }
    await this.create(link, [...byTopic.keys()]);
    try {
      const topicMessages = [...byTopic].map(([topic, all]) => ({ topic, messages: all }));
      await link.producer.sendBatch({ topicMessages, acks: -1, timeout: SEND_TIMEOUT_MS });
      return undefined;
    } catch (error) {
      if (!TOO_LARGE.includes((error as { type?: string }).type ?? '')) throw error;
      // This broker takes less than the usual 1 MB.
      this.batch.bytes = Math.max(this.batch.bytes >> 1, MIN_BATCH_BYTES);
      return reasonOf(error);
    }
  }
}
