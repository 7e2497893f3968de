import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Lane } from '../pipeline/lane.js';
import { openKafka } from './client.js';
import { KafkaSink } from './kafka-sink.js';

vi.mock('./client.js');

const load = createRequire(import.meta.url);
const { KafkaJSAggregateError, KafkaJSCreateTopicError, KafkaJSNumberOfRetriesExceeded } = load('kafkajs/src/errors');
const { createErrorFromCode } = load('kafkajs/src/protocol/error');
const [INVALID_TOPIC, NOT_ENOUGH_REPLICAS, NOT_AUTHORIZED, POLICY_VIOLATION] = [17, 19, 29, 44];

let folder: string;
let lane: Lane;
let written: Record<string, string[]>;
/** The error code that a step gives for a topic. */
let faults: Record<'create' | 'send', (topic: string) => number | undefined>;

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] });
  folder = mkdtempSync(join(tmpdir(), 'daymark-kafka-'));
  written = {};
  faults = { create: () => undefined, send: () => undefined };
  const client = {
    connect: async () => {},
    disconnect: async () => {},
    describeCluster: async () => {},
    listTopics: async () => Object.keys(written),
    async createTopics({ topics: [{ topic }] }: any) {
      const code = faults.create(topic);
      if (!code) return void (written[topic] = []);
      throw new KafkaJSAggregateError('errors', [new KafkaJSCreateTopicError(createErrorFromCode(code), topic)]);
    },
    async send({ topic, messages }: any) {
      const code = faults.send(topic);
      if (!code) return void written[topic].push(...messages.map(({ value }: any) => `${value}`));
      const error = createErrorFromCode(code);
      throw error.retriable ? new KafkaJSNumberOfRetriesExceeded(error, {}) : error;
    },
  };
  vi.mocked(openKafka).mockResolvedValue({ admin: () => client, producer: () => client } as any);
});
afterEach(async () => {
  await lane.close();
  vi.useRealTimers();
  rmSync(folder, { recursive: true });
});

function open(maxBytes = 2 ** 20) {
  const log = pino({ level: 'silent' });
  lane = new Lane({ name: 'kafka', sink: new KafkaSink({} as any, ['bad'], log), folder, maxBytes, log });
}

/** Each is a topic and a value. */
function push(...messages: string[]) {
  for (const [topic, value] of messages.map((text) => text.split(' '))) lane.push({ topic, key: 'k', value });
  lane.flush();
}

const only = (barred: string, code: number) => (topic: string) => (topic === barred ? code : undefined);

it.each([
  { step: 'create', code: POLICY_VIOLATION, says: 'bad: it cannot be created' },
  { step: 'create', code: INVALID_TOPIC, says: 'invalid topic' },
  { step: 'send', code: NOT_AUTHORIZED, says: 'bad: Not authorized' },
  { step: 'send', code: NOT_ENOUGH_REPLICAS, says: 'in-sync replicas' },
] as const)('holds only the topic whose $step fails with $code, until it is mended', async ({ step, code, says }) => {
  faults[step] = only('bad', code);
  open();
  push('good 1', 'bad 1', 'other 1', 'bad 2');
  await expect.poll(() => lane.status(true)).toMatchObject({ status: 'down', delivered: 2 });
  expect(lane.status(true).message).toContain(says);
  expect(lane.status(false).message).toBe('kafka cannot write some topics, so their events wait in the spool');

  faults[step] = () => undefined;
  push('bad 3', 'good 2');
  await expect.poll(() => written.good).toEqual(['1', '2']);
  vi.setSystemTime(Date.now() + 10_000);
  push('bad 4');
  await expect.poll(() => written).toEqual({ good: ['1', '2'], other: ['1'], bad: ['1', '2', '3', '4'] });
  expect(lane.status(true)).toMatchObject({ status: 'up', delivered: 7, dropped: 0, waitingBytes: 0 });
  expect(readdirSync(join(folder, 'held'))).toEqual([]);
});

it('keeps held topics over a restart, each in order and apart from the others', async () => {
  faults.send = () => NOT_AUTHORIZED;
  open();
  push('bad 1', 'mended 1');
  await expect.poll(() => lane.problem).toBeDefined();
  await lane.close();
  faults.send = only('bad', NOT_AUTHORIZED);
  open();
  push('mended 2');
  await expect.poll(() => written).toEqual({ bad: [], mended: ['1', '2'] });
  await expect.poll(() => lane.status(true).message).toContain('bad: Not authorized');
});

it('counts what does not fit among the held, and still delivers the rest', async () => {
  faults.send = (topic) => (topic === 'good' ? undefined : NOT_AUTHORIZED);
  open(1000);
  for (const [i, topic] of ['a', 'b', 'c'].entries()) {
    push(`${topic} ${'x'.repeat(400)}`, 'good 1');
    await expect.poll(() => lane.status(false).delivered).toBe(i + 1);
  }
  expect(lane.status(false)).toMatchObject({ dropped: 1, message: expect.stringContaining('held topics is full') });
});

it('leaves samples in their own spool', async () => {
  faults.send = () => NOT_AUTHORIZED;
  open();
  push('daymark-telemetry 1');
  await expect.poll(() => lane.status(true).message).toMatch(/not available.*daymark-telemetry: Not authorized/);
  expect(readdirSync(folder)).not.toContain('held');
});
