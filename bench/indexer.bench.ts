import { setTimeout as sleep } from 'node:timers/promises';
import type { Kafka } from 'kafkajs';
import { pino } from 'pino';
import { Settings } from '#runtime';
import { readTelemetrySettings } from '#telemetry';
import { documentsOf } from '../libs/telemetry/src/elasticsearch/documents.js';
import { openKafka } from '../libs/telemetry/src/kafka/client.js';
import { type Client, TestController } from '../test/support/controller.js';
import { mount } from '../test/support/mounts.js';
import { type Peer, startPeer } from '../test/support/peers.js';
import { daymark, freePort } from '../test/support/processes.js';
import { spawnSimulator } from '../test/support/simulator.js';
import { elasticsearchAt, telemetryStatus } from '../test/support/telemetry.js';
import { type Benchmark, median, type Report } from './harness.js';

const UNITS = 20;
const INDEXED_EVENTS = 60_000;
const ROUNDS = 3;
const BULK_DOCUMENTS = 4000;
/** As many as the indexer may have under way. */
const BULKS_AT_ONCE = 6;

/** Fills the topic from real simulated units, and returns its documents as the bodies of bulk requests. */
async function fillTopic(kafka: Peer): Promise<{ bodies: Buffer[]; documents: number }> {
  const controller = await TestController.start({ KAFKA_BROKERS: kafka.facts.brokers });
  const units = await spawnSimulator(['ru', '--rate', '400', '--limit', `${INDEXED_EVENTS / UNITS}`], { count: UNITS });
  try {
    await Promise.all(Array.from({ length: UNITS }, (_, i) => mount(controller, `ru-${i}`, units.port + i)));
    while ((await telemetryStatus(controller)).sinks[0]!.delivered < INDEXED_EVENTS) await sleep(200);
  } finally {
    await Promise.all([units.stop(), controller.stop()]);
  }
  const client = await clientOf(kafka);
  const admin = client.admin();
  const consumer = client.consumer({ groupId: 'bench', maxWaitTimeInMs: 100 });
  const topic = 'daymark-telemetry';
  let left = (await admin.fetchTopicOffsets(topic)).reduce((sum, { high }) => sum + Number(high), 0);
  const lines: string[] = [];
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({
    async eachMessage({ message }) {
      for (const { index, id, json } of documentsOf({ topic, key: '', value: message.value! })) {
        lines.push(`${JSON.stringify({ create: { _index: index, _id: id } })}\n${json}\n`);
      }
      left--;
    },
  });
  while (left > 0) await sleep(100);
  await Promise.all([consumer.disconnect(), admin.disconnect()]);
  const bodies = Array.from({ length: Math.ceil(lines.length / BULK_DOCUMENTS) }, (_, i) =>
    Buffer.from(lines.slice(i * BULK_DOCUMENTS, (i + 1) * BULK_DOCUMENTS).join('')),
  );
  return { bodies, documents: lines.length };
}

async function clientOf(kafka: Peer): Promise<Kafka> {
  const settings = readTelemetrySettings(new Settings({ KAFKA_BROKERS: kafka.facts.brokers }));
  return openKafka(settings.kafka!, pino({ level: 'silent' }));
}

async function bareRate(search: Client, bodies: readonly Buffer[], documents: number): Promise<number> {
  const left = [...bodies];
  const start = performance.now();
  const send = async (): Promise<void> => {
    for (let body; (body = left.shift());) {
      const { text } = await search.post('/_bulk?filter_path=errors', body, { 'content-type': 'application/x-ndjson' });
      if (text !== '{"errors":false}') throw new Error(`a bulk request failed: ${text}`);
    }
  };
  await Promise.all(Array.from({ length: BULKS_AT_ONCE }, send));
  return (1000 * documents) / (performance.now() - start);
}

/** From the moment that a new indexer has joined its group. */
async function indexerRate(kafka: Peer, elastic: Peer, documents: number): Promise<number> {
  const port = await freePort();
  const env = { KAFKA_BROKERS: kafka.facts.brokers, ELASTICSEARCH_URL: elastic.facts.url };
  const indexer = daymark(['indexer'], { env: { ...env, DAYMARK_INDEXER_PORT: `${port}` } });
  type Ready = { details: { kafka: { status: string } }; documents: { created: number } };
  const ready = async (): Promise<Ready> =>
    (await fetch(`http://127.0.0.1:${port}/health/ready`)).json() as Promise<Ready>;
  let rate: number;
  try {
    await indexer.printed(/^ready/);
    while ((await ready()).details.kafka.status !== 'up') await sleep(20);
    const start = performance.now();
    while ((await ready()).documents.created < documents) await sleep(100);
    rate = (1000 * documents) / (performance.now() - start);
  } finally {
    await indexer.stop();
  }
  const admin = (await clientOf(kafka)).admin();
  await admin.deleteGroups(['daymark-indexer']).finally(() => admin.disconnect());
  return rate;
}

async function kafkaToElasticsearch(kafka: Peer, elastic: Peer, report: Report): Promise<void> {
  const search = elasticsearchAt(elastic.port);
  const { bodies, documents } = await fillTopic(kafka);
  const afresh = async (measure: () => Promise<number>): Promise<number> => {
    const rate = await measure();
    await search.delete(`/${Object.keys((await search.get('/daymark-*/_settings')).json as object).join()}`);
    return rate;
  };
  const rates: { indexer: number; bare: number }[] = [];
  // The first round warms Elasticsearch up, and installs the templates.
  for (let round = 0; round <= ROUNDS; round++) {
    const indexer = await afresh(() => indexerRate(kafka, elastic, documents));
    rates.push({ indexer, bare: await afresh(() => bareRate(search, bodies, documents)) });
  }
  const rate = (of: 'indexer' | 'bare'): number => median(rates.slice(1).map((round) => round[of]));
  report({
    what: 'the indexer',
    unit: 'documents/s',
    measured: rate('indexer'),
    baseline: { name: 'bare bulk requests, ready made', value: rate('bare') },
    target: { atLeast: 0.7 },
  });
}

export default {
  async run(report) {
    const [kafka, elastic] = await Promise.all([startPeer('kafka'), startPeer('elasticsearch')]);
    await kafkaToElasticsearch(kafka, elastic, report).finally(() => Promise.all([kafka.stop(), elastic.stop()]));
  },
} satisfies Benchmark;
