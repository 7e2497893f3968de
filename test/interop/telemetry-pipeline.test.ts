import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { childElement, type XmlElement } from '#yang-data';
import { Authority } from '../support/certificates.js';
import { type Client, TestController, TOPOLOGY } from '../support/controller.js';
import { mount } from '../support/mounts.js';
import { needPackages, type Peer, startPeer } from '../support/peers.js';
import { daymark, freePort, type Program, run, temporaryFolder } from '../support/processes.js';
import { openSession, type SimulatorProcess, spawnSimulator } from '../support/simulator.js';
import {
  countDocuments,
  elasticsearchAt,
  measurementsOf,
  type Receiver,
  seriesOf,
  startReceiver,
  telemetryStatus,
} from '../support/telemetry.js';

const UNITS = 20;
const LIMIT = 100;
const RATE = 8;
const LEAVES = 5;
const PASSWORD = 'peer-password';
const SAMPLES = 'daymark-telemetry-*';
const MEASURED = { term: { source: 'measurement-result-stats' } };
const PATIENT = { timeout: 200_000, interval: 500 };

// The peers are started twice and never get busy, so Java's optimising compiler would only take time.
process.env.PEER_JAVA_OPTION = '-XX:TieredStopAtLevel=1';

const folder = temporaryFolder();
const file = (name: string) => join(folder, name);
const kafkaArgs = ['--data', file('kafka'), '--password', PASSWORD, '--tls', file('broker.pem')];
const elasticArgs = ['--data', file('elasticsearch'), '--password', PASSWORD];

let kafka: Peer;
let elastic: Peer;
let search: Client;
let kibana: Receiver;
let controller: TestController;
let units: SimulatorProcess;
let indexer: Program;
let env: Record<string, string>;

const measured = () => countDocuments(search, SAMPLES, MEASURED);
const healthOf = async () => (await controller.get('/health/ready')).json;
const indexerHealth = async () =>
  (await fetch(`http://127.0.0.1:${env.DAYMARK_INDEXER_PORT}/health/ready`)).json() as any;

async function startIndexer() {
  indexer = daymark(['indexer'], { env });
  await indexer.printed(/^ready/);
}

async function kcat(args: string[], input?: string): Promise<string[]> {
  const login = [
    'security.protocol=SASL_SSL',
    'sasl.mechanism=PLAIN',
    'sasl.username=kafka',
    `sasl.password=${PASSWORD}`,
  ];
  const options = [...login, `ssl.ca.location=${file('ca.pem')}`].flatMap((option) => ['-X', option]);
  const { status, stdout, stderr } = await run('kcat', ['-q', '-b', kafka.facts.brokers, ...options, ...args], {
    input,
  });
  expect(status, stderr).toBe(0);
  return stdout.split('\n').filter(Boolean);
}

/** The values that a unit sent, by quantity, as its own replay log has them. */
async function sentBy(port: number): Promise<Record<string, number[]>> {
  const session = await openSession(port);
  const sent: Record<string, number[]> = {};
  const below = (element: XmlElement, ...names: string[]) =>
    names.reduce((at, name) => childElement(at, name)!, element);
  const replayed = new Promise<void>((resolve) => {
    session.onNotification = ({ body }) => {
      if (body.name === 'replayComplete') resolve();
      if (body.name !== 'measurement-result-stats') return;
      for (const stats of body.children) {
        const value = below(stats, 'transceiver-measurement-result', 'latest', 'value');
        (sent[below(stats, 'measurement-object').text] ??= []).push(Number(value.text));
      }
    };
  });
  const namespace = 'urn:ietf:params:xml:ns:netconf:notification:1.0';
  await session.command(
    `<create-subscription xmlns="${namespace}"><startTime>2000-01-01T00:00:00Z</startTime></create-subscription>`,
  );
  await replayed;
  await session.close();
  return sent;
}

beforeAll(async () => {
  const authority = new Authority();
  const { key, certificate } = authority.issue('broker');
  writeFileSync(file('ca.pem'), authority.certificate);
  writeFileSync(file('broker.pem'), key + certificate + authority.certificate);
  await needPackages('kcat');
  kibana = await startReceiver();
  units = await spawnSimulator(['ru', '--rate', `${RATE}`, '--limit', `${LIMIT}`], { count: UNITS });
  const starts = [
    startPeer('kafka', kafkaArgs).then((peer) => (kafka = peer)),
    startPeer('elasticsearch', elasticArgs).then((peer) => (elastic = peer)),
  ];
  // If one fails, the other must still be known, to be stopped.
  await Promise.allSettled(starts).then(() => Promise.all(starts));
  search = elasticsearchAt(elastic.port, PASSWORD);
  kibana.answer = () => ({ status: 200, body: '{"success":true}' });
  env = {
    KAFKA_BROKERS: kafka.facts.brokers,
    KAFKA_TLS_CA: file('ca.pem'),
    KAFKA_USERNAME: 'kafka',
    KAFKA_PASSWORD: PASSWORD,
    ELASTICSEARCH_URL: elastic.facts.url,
    ELASTICSEARCH_USERNAME: 'elastic',
    ELASTICSEARCH_PASSWORD: PASSWORD,
    KIBANA_URL: kibana.url,
    DAYMARK_INDEXER_PORT: `${await freePort()}`,
  };
  await search.put('/daymark-telemetry-2020.01.01', {});
  await search.put('/daymark-telemetry-archive', {});
  [controller] = await Promise.all([TestController.start(env), startIndexer()]);
}, 600_000);

afterAll(async () => {
  await Promise.all([controller?.stop(), indexer?.stop(), units?.stop()]);
  await Promise.all([kafka?.stop(), elastic?.stop()]);
  kibana?.close();
  rmSync(folder, { recursive: true, force: true });
});

describe('through Kafka, with TLS and SASL, into Elasticsearch', { timeout: 900_000 }, () => {
  it('each sample arrives once, although the broker, Elasticsearch and the indexer all go down', async () => {
    await expect.poll(indexerHealth, PATIENT).toMatchObject({ status: 'ok' });
    // A unit starts to send when it is mounted, so every outage meets traffic however slow the machine is.
    let mounted = 0;
    const mountMore = (count: number) =>
      Promise.all(
        Array.from({ length: count }, () => mounted++).map((i) => mount(controller, `ru-${i}`, units.port + i)),
      );
    await mountMore(10);
    await expect.poll(measured, PATIENT).toBeGreaterThan(0);

    await indexer.stop('SIGKILL');
    await Promise.all([startIndexer(), kafka.stop()]);
    await expect
      .poll(async () => (await healthOf()).details.telemetry.message, PATIENT)
      .toMatch(/^kafka is not available/);
    await mountMore(5);
    expect((await controller.get(`${TOPOLOGY}/node=ru-0/yang-ext:mount/o-ran-ald-port:ald-ports-io`)).status).toBe(200);
    await expect.poll(async () => (await telemetryStatus(controller)).sinks[0].waitingBytes).toBeGreaterThan(0);

    [kafka] = await Promise.all([startPeer('kafka', kafkaArgs, kafka.port), elastic.stop()]);
    await expect
      .poll(healthOf, PATIENT)
      .toMatchObject({ status: 'degraded', details: { elasticsearch: { status: 'down' } } });
    expect((await controller.get('/telemetry/v1/series')).status).toBe(503);
    await mountMore(5);
    // Killed while it holds messages that it has read but cannot index.
    await expect.poll(indexerHealth, PATIENT).toMatchObject({ details: { indexing: { status: 'down' } } });
    await indexer.stop('SIGKILL');
    [elastic] = await Promise.all([startPeer('elasticsearch', elasticArgs, elastic.port), startIndexer()]);

    await expect.poll(measured, PATIENT).toBe(UNITS * LIMIT * LEAVES);
    await expect.poll(healthOf, PATIENT).toMatchObject({ status: 'ok' });
    expect((await telemetryStatus(controller)).sinks).toMatchObject([{ dropped: 0, refused: 0 }, { dropped: 0 }]);
    const aggs = { events: { terms: { field: 'event', size: 2 * UNITS * LIMIT } } };
    const { buckets } = (await search.post(`/${SAMPLES}/_search`, { size: 0, query: MEASURED, aggs })).json.aggregations
      .events;
    expect(buckets.map((bucket) => bucket.doc_count)).toEqual(Array(UNITS * LIMIT).fill(LEAVES));
  });

  it("the dashboard's aggregation returns the values that were sent", async () => {
    const imported = kibana.requests.at(-1)!;
    expect([imported.url, imported.headers['kbn-xsrf']]).toEqual(['/api/saved_objects/_import?overwrite=true', 'true']);
    const charts = imported.body
      .split('\n')
      .filter((line) => line.startsWith('{"type":"lens"'))
      .map((line) => JSON.parse(line).attributes.state);
    const sent = await Promise.all(Array.from({ length: UNITS }, (_, i) => sentBy(units.port + i)));
    expect(charts).toHaveLength(7);
    for (const { query, datasourceStates } of charts) {
      const { entity, time, value } = datasourceStates.formBased.layers.layer.columns;
      const stats = { stats: { field: value.sourceField } };
      const steps = { date_histogram: { field: time.sourceField, fixed_interval: '10s' }, aggs: { stats } };
      const { json } = await search.post(`/${SAMPLES}/_search`, {
        size: 0,
        query: { query_string: { query: query.query.replace(/ (and|or) /g, (word) => word.toUpperCase()) } },
        aggs: { lines: { terms: { field: entity.sourceField, size: 100 }, aggs: { steps } } },
      });
      const { buckets } = json.aggregations.lines;
      const object = /\((\w+)/.exec(query.query)?.[1];
      expect(buckets).toHaveLength(object ? UNITS : 2 * UNITS);
      for (const { key, steps } of object ? buckets : []) {
        const values = sent[Number(/^ru-(\d+)/.exec(key)![1])][object!];
        const found = steps.buckets.map((bucket) => bucket.stats).filter(({ count }) => count);
        const total = (numbers: number[]) => numbers.reduce((a, b) => a + b);
        expect(total(found.map(({ count }) => count))).toBe(LIMIT);
        expect(total(found.map(({ sum }) => sum))).toBeCloseTo(total(values), 6);
        expect(Math.min(...found.map(({ min }) => min))).toBe(Math.min(...values));
        expect(Math.max(...found.map(({ max }) => max))).toBe(Math.max(...values));
      }
    }
  });

  it('the query route reads the series back, and names the dashboard', async () => {
    expect(await measurementsOf(controller, 'ru-7')).toBe(LIMIT);
    expect(await seriesOf(controller, 'source=measurement-result-stats&leaf=value&from=-2h&step=60')).toHaveLength(
      5 * UNITS,
    );
    expect((await telemetryStatus(controller)).kibana).toBe(`${kibana.url}/app/dashboards#/view/daymark-radio-units`);
  });

  it('keeps each device to one partition', async () => {
    const places = new Set(await kcat(['-C', '-e', '-t', 'daymark-telemetry', '-f', '%k %p\n']));
    expect([...places].map((place) => place.split(' ')[0]).sort()).toEqual(
      Array.from({ length: UNITS }, (_, i) => `ru-${i}`).sort(),
    );
  });

  it('publishes mount statuses and audit events', async () => {
    await expect
      .poll(() => countDocuments(search, 'daymark-mounts-*', { term: { status: 'connected' } }))
      .toBeGreaterThanOrEqual(UNITS);
    await expect.poll(() => countDocuments(search, 'daymark-audit-*', { term: { action: 'put' } })).toBe(UNITS);
  });

  it('removes only the indices that are past their retention', async () => {
    const names = Object.keys((await search.get(`/${SAMPLES}/_settings`)).json);
    expect(names).toContain('daymark-telemetry-archive');
    expect(names).not.toContain('daymark-telemetry-2020.01.01');
    await search.delete('/daymark-telemetry-archive');
  });

  it('sends what is refused to the dead-letter topic, indexes the rest once, and keeps its mapping', async () => {
    const labels = Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [`key-${i}`, 'x']));
    const samples = [
      { leaf: 'a', labels, value: 1 },
      { leaf: 'b', labels: {}, value: 'no number' },
    ];
    const event = JSON.stringify({
      '@timestamp': '2026-03-04T23:30:00-02:00',
      event: 'e',
      device: 'odd',
      source: 's',
      path: '/m:s',
      samples,
    });
    const mappingOf = async (index: string) =>
      Object.values<any>((await search.get(`/${index}/_mapping`)).json)[0].mappings;
    const before = await mappingOf(SAMPLES);
    await kcat(['-P', '-t', 'daymark-telemetry', '-k', 'odd'], `not JSON\n${event}\n${event}\n`);
    const letters = async () => (await kcat(['-C', '-e', '-t', 'daymark-dead-letter'])).map((line) => JSON.parse(line));
    await expect.poll(letters, PATIENT).toMatchObject([
      { key: 'odd', document: 'not JSON' },
      ...Array(2).fill({
        document: expect.stringContaining('no number'),
        reason: expect.stringContaining('[value]'),
      }),
    ]);
    expect(await countDocuments(search, 'daymark-telemetry-2026.03.05')).toBe(1);
    expect(await mappingOf('daymark-telemetry-2026.03.05')).toEqual(before);
  });

  it('the indexer stops when asked, and has logged no password', async () => {
    const { status, stderr } = await indexer.stop();
    expect([status, (stderr + controller.program.output).includes(PASSWORD)]).toEqual([0, false]);
  });
});

describe('with one of them alone', { timeout: 300_000 }, () => {
  async function mountFresh(nodeId: string) {
    await units.stop();
    units = await spawnSimulator(['ru', '--rate', '100', '--limit', '30']);
    await mount(controller, nodeId, units.port);
    await expect.poll(() => measurementsOf(controller, nodeId), PATIENT).toBe(30);
  }

  beforeAll(() => controller.delete(TOPOLOGY));

  it('Kafka: recent series are served from memory', async () => {
    await controller.restart('SIGTERM', { ELASTICSEARCH_URL: undefined });
    await mountFresh('only-kafka');
  });

  it('Elasticsearch: the controller indexes by itself, with the login in the URL', async () => {
    const url = elastic.facts.url.replace('//', `//elastic:${PASSWORD}@`);
    const login = { ELASTICSEARCH_USERNAME: undefined, ELASTICSEARCH_PASSWORD: undefined };
    await controller.restart('SIGTERM', { KAFKA_BROKERS: undefined, ELASTICSEARCH_URL: url, ...login });
    await mountFresh('direct');
    expect(await healthOf()).toMatchObject({ status: 'ok' });
  });
});
