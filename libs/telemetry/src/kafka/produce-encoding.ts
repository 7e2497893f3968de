import { createRequire } from 'node:module';
import type { Message } from 'kafkajs';
import { encodeRecordBatch, type PlainRecord } from './record-batch.js';

interface Produce {
  readonly acks: number;
  readonly timeout: number;
  readonly compression?: number;
  readonly transactionalId?: string | null;
  readonly producerId?: { toString(): string };
  readonly producerEpoch?: number;
  readonly topicData: readonly {
    readonly topic: string;
    readonly partitions: readonly { partition: number; firstSequence?: number; messages: readonly Message[] }[];
  }[];
}

interface Encoder {
  writeString(text: string | null): this;
  writeInt16(value: number): this;
  writeInt32(value: number): this;
  writeBytes(bytes: Buffer): this;
}

interface ProduceApi {
  protocol: (wanted: { version: number }) => (produce: Produce) => { request: { encode: () => Promise<unknown> } };
}

/** The versions of the request that carry message format 2, and are laid out alike. */
const VERSIONS = { first: 3, last: 7 };

const isPlain = ({ key, value, headers, timestamp }: Message): boolean =>
  typeof key === 'string' && value !== null && headers === undefined && timestamp === undefined;

const isOrdinary = ({ compression, transactionalId, topicData }: Produce): boolean =>
  !compression &&
  !transactionalId &&
  topicData.every(({ partitions }) => partitions.every(({ messages }) => messages.every(isPlain)));

function encode({ acks, timeout, producerId = -1, producerEpoch = 0, topicData }: Produce, out: Encoder): Encoder {
  const facts = { timestampMs: Date.now(), producerId: BigInt(producerId.toString()), producerEpoch };
  out.writeString(null).writeInt16(acks).writeInt32(timeout).writeInt32(topicData.length);
  for (const { topic, partitions } of topicData) {
    out.writeString(topic).writeInt32(partitions.length);
    for (const { partition, firstSequence = 0, messages } of partitions) {
      out.writeInt32(partition).writeBytes(encodeRecordBatch(messages as PlainRecord[], { ...facts, firstSequence }));
    }
  }
  return out;
}

let mended = false;

/**
 * kafkajs 2.2.4 allocates two buffers for each record, and copies it eight times on its way into a request. This gives
 * the same bytes in one pass. Any request that is not of our plain kind is left to kafkajs.
 */
export function mendProduceEncoding(): void {
  if (mended) return;
  mended = true;
  const load = createRequire(import.meta.url);
  const Encoder = load('kafkajs/src/protocol/encoder') as new () => Encoder;
  const api = load('kafkajs/src/protocol/requests/produce') as ProduceApi;
  const { protocol } = api;
  api.protocol = (wanted) => (produce) => {
    const exchange = protocol(wanted)(produce);
    if (wanted.version >= VERSIONS.first && wanted.version <= VERSIONS.last && isOrdinary(produce)) {
      exchange.request.encode = async () => encode(produce, new Encoder());
    }
    return exchange;
  };
}
