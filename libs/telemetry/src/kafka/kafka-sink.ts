import type { Admin, Producer } from 'kafkajs';
import type { Logger } from '#runtime';
import { RequestSize } from '../pipeline/request-size.js';
import {
  addRefusals,
  allEnded,
  BarredTopicsError,
  type Message,
  reasonOf,
  type Refusal,
  type Sink,
  writeInHalves,
} from '../pipeline/sink.js';
import type { KafkaSettings } from '../settings.js';
import { openKafka } from './client.js';
import { remembering } from './partitioner.js';
import { bytesOf, inStrands, type Strand } from './strands.js';

const SEND_TIMEOUT_MS = 10_000;
const REQUEST_BYTES = 900_000;
/** Several requests' worth: a busy turn of the event loop brings more than one request takes away. */
const BATCH = { bytes: 4 * 2 ** 20, messages: 10_000 };
const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];
/** These are about one topic, its rights or its settings. The others may still be written. */
const TOPIC_FAULTS = ['TOPIC_AUTHORIZATION_FAILED', 'INVALID_TOPIC_EXCEPTION', 'NOT_ENOUGH_REPLICAS', 'INVALID_RECORD'];

/** Why the broker would not create a topic, if that is what the error says. */
function creationFault(error: unknown): string | undefined {
  const first = (error as { errors?: Error[] }).errors?.[0];
  return first?.name === 'KafkaJSCreateTopicError' ? `it cannot be created: ${reasonOf(first)}` : undefined;
}

function topicFault(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  if (TOPIC_FAULTS.includes((error as { type?: string }).type ?? '')) return reasonOf(error);
  return creationFault(error) ?? topicFault(error.cause);
}

interface Link {
  readonly admin: Admin;
  readonly producer: Producer;
  readonly topics: Set<string>;
}

/** Writes each message to its topic, which is created if it is absent. A key keeps to one partition, in order. */
export class KafkaSink implements Sink {
  readonly batch = BATCH;
  private readonly requestBytes = new RequestSize(REQUEST_BYTES);
  private link: Promise<Link> | undefined;

  /** @param topics Created as soon as Kafka answers, so that consumers find them. */
  constructor(
    private readonly settings: KafkaSettings,
    private readonly topics: readonly string[],
    private readonly log: Logger,
  ) {}

  write(messages: readonly Message[]): Promise<Refusal | undefined> {
    const byTopic = new Map<string, Message[]>();
    for (const message of messages) {
      const others = byTopic.get(message.topic);
      if (others) others.push(message);
      else byTopic.set(message.topic, [message]);
    }
    return this.eachTopic(byTopic.keys(), (link, topic) => this.writeTopic(link, topic, byTopic.get(topic)!));
  }

  async probe(): Promise<void> {
    await this.use(({ admin }) => admin.describeCluster());
    await this.eachTopic(this.topics);
  }

  async close(): Promise<void> {
    const closing = this.link;
    this.link = undefined;
    const link = await closing?.catch(() => undefined);
    await Promise.allSettled([link?.producer.disconnect(), link?.admin.disconnect()]);
  }

  /** Creates each topic and does the work on it. They go one by one, since kafkajs does not say which of several failed. */
  private async eachTopic(
    topics: Iterable<string>,
    work?: (link: Link, topic: string) => Promise<Refusal | undefined>,
  ): Promise<Refusal | undefined> {
    const barred = new Map<string, string>();
    let refusal: Refusal | undefined;
    for (const topic of topics) {
      try {
        const refused = await this.use((link) => this.create(link, topic).then(() => work?.(link, topic)));
        refusal = addRefusals(refusal, refused);
      } catch (error) {
        const reason = topicFault(error);
        if (reason === undefined) throw error;
        barred.set(topic, reason);
      }
    }
    if (barred.size) throw new BarredTopicsError(barred, refusal);
    return refusal;
  }

  /** After a failure it starts afresh: the broker that comes back may have lost its topics. */
  private async use<T>(work: (link: Link) => Promise<T>): Promise<T> {
    const link = (this.link ??= this.connect());
    try {
      return await work(await link);
    } catch (error) {
      // A barred topic ends the link too: kafkajs asks for the metadata of all its topics at once, and fails if one does.
      if (this.link === link && !creationFault(error)) void this.close();
      throw error;
    }
  }

  private async connect(): Promise<Link> {
    const kafka = await openKafka(this.settings, this.log);
    const { Partitioners } = (await import('kafkajs')).default;
    const admin = kafka.admin();
    const producer = kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner: remembering(Partitioners.DefaultPartitioner),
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
  private async create({ admin, topics }: Link, topic: string): Promise<void> {
    if (topics.has(topic)) return;
    if (!(await admin.listTopics()).includes(topic)) {
      const { partitions: numPartitions, replicas: replicationFactor } = this.settings;
      await admin.createTopics({ topics: [{ topic, numPartitions, replicationFactor }], waitForLeaders: false });
    }
    topics.add(topic);
  }

  private async writeTopic(link: Link, topic: string, messages: readonly Message[]): Promise<Refusal | undefined> {
    let refusal: Refusal | undefined;
    const follow = async (strand: Strand): Promise<void> => {
      for (const request of strand) {
        const refused = await writeInHalves(request, (some) => this.send(link, topic, some));
        refusal = addRefusals(refusal, refused);
      }
    };
    await allEnded(inStrands(messages, this.requestBytes.current).map(follow));
    return refusal;
  }

  private async send({ producer }: Link, topic: string, messages: readonly Message[]): Promise<string | undefined> {
    try {
      await producer.send({ topic, messages: [...messages], acks: -1, timeout: SEND_TIMEOUT_MS });
      return undefined;
    } catch (error) {
      if (!TOO_LARGE.includes((error as { type?: string }).type ?? '')) throw error;
      // This broker takes less than the usual 1 MB.
      if (messages.length > 1) this.requestBytes.refused(messages.reduce((sum, each) => sum + bytesOf(each), 0));
      return reasonOf(error);
    }
  }
}
