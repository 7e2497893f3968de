import type { Message, Refusal, Sink } from '../pipeline/sink.js';
import { BulkWriter } from './bulk-writer.js';
import type { Elasticsearch } from './client.js';

/** Indexes with no Kafka between. With no topic for them, dead letters go to an index. */
export class ElasticsearchSink implements Sink {
  readonly batch = { bytes: 2 ** 20, messages: 5000 };
  private readonly writer: BulkWriter;

  constructor(elasticsearch: Elasticsearch) {
    this.writer = new BulkWriter(elasticsearch);
  }

  async write(messages: readonly Message[], signal: AbortSignal): Promise<Refusal | undefined> {
    const { refused } = await this.writer.write(messages, signal);
    if (refused.length === 0) return undefined;
    const lost = (await this.writer.write(refused, signal)).refused.length;
    const fate = lost ? `and the dead letters of ${lost} of them` : 'which are in daymark-dead-letter-*';
    return { count: refused.length, reason: `Elasticsearch refused documents, ${fate}` };
  }

  probe(signal: AbortSignal): Promise<void> {
    return this.writer.probe(signal);
  }
}
