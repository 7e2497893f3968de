import type { Health, Logger } from '#runtime';
import { TOPICS } from '../events/event.js';
import { GroupConsumer } from '../kafka/consumer.js';
import { KafkaSink } from '../kafka/kafka-sink.js';
import { Outage, regularly } from '../pipeline/retry.js';
import type { Message } from '../pipeline/sink.js';
import type { ElasticsearchSettings, KafkaSettings, TelemetrySettings } from '../settings.js';
import { BulkWriter } from './bulk-writer.js';
import { Elasticsearch } from './client.js';
import { keepUp } from './upkeep.js';

const GROUP = 'daymark-indexer';
const INDEXED_TOPICS = [TOPICS.telemetry, TOPICS.mounts, TOPICS.audit];
const PROBE_EVERY_MS = 5000;

export interface IndexerSettings extends TelemetrySettings {
  readonly kafka: KafkaSettings;
  readonly elasticsearch: ElasticsearchSettings;
}

/** Moves events from Kafka to Elasticsearch. Any number can run; they share the partitions. */
export class Indexer {
  /** Documents since it started. */
  readonly counts = { created: 0, repeated: 0, refused: 0 };
  private readonly elasticsearch: Elasticsearch;
  private readonly writer: BulkWriter;
  private readonly deadLetters: KafkaSink;
  private readonly consumer: GroupConsumer;
  private readonly probing: Outage;
  private readonly writing: Outage;

  constructor(
    private readonly settings: IndexerSettings,
    health: Health,
    private readonly log: Logger,
  ) {
    this.elasticsearch = new Elasticsearch(settings.elasticsearch);
    this.writer = new BulkWriter(this.elasticsearch);
    this.deadLetters = new KafkaSink(settings.kafka, Object.values(TOPICS), log);
    this.probing = new Outage(log.child({ peer: 'elasticsearch' }));
    this.writing = new Outage(log.child({ duty: 'indexing' }));
    this.consumer = new GroupConsumer(
      settings.kafka,
      {
        group: GROUP,
        topics: INDEXED_TOPICS,
        prepare: () => this.deadLetters.probe(),
        handle: (messages, signal) => this.writing.persist(() => this.index(messages, signal), signal),
      },
      log.child({ peer: 'kafka' }),
    );
    const essential = { essential: true };
    health.add('kafka', () => (this.consumer.joined ? undefined : 'not in its consumer group'), essential);
    health.add('elasticsearch', () => this.probing.reason && 'Elasticsearch is not available', essential);
    health.add('indexing', () => this.writing.reason && 'a batch failed, and is being tried again', essential);
  }

  /** Resolves once the signal has stopped it. It waits out any outage. */
  async run(signal: AbortSignal): Promise<void> {
    await Promise.all([
      this.consumer.run(signal),
      regularly(PROBE_EVERY_MS, this.probing, signal, () => this.writer.probe(signal)),
      keepUp(this.elasticsearch, this.settings, this.log, signal),
    ]);
    await Promise.all([this.deadLetters.close(), this.elasticsearch.close()]);
  }

  private async index(messages: readonly Message[], signal: AbortSignal): Promise<void> {
    const { created, repeated, refused } = await this.writer.write(messages, signal);
    if (refused.length) {
      const lost = await this.deadLetters.write(refused);
      this.log.warn({ count: refused.length, topic: TOPICS.deadLetter }, 'sent refused documents to their topic');
      if (lost) this.log.error(lost, 'Kafka refused dead letters');
    }
    this.counts.created += created;
    this.counts.repeated += repeated;
    this.counts.refused += refused.length;
  }
}
