import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll, expect, it } from 'vitest';
import { Lane } from './lane.js';
import { Publisher } from './publisher.js';
import type { Message } from './sink.js';

const root = mkdtempSync(join(tmpdir(), 'daymark-publisher-'));
afterAll(() => rmSync(root, { recursive: true }));

function open(folder: string, { mode = 'kafka', isDown = false } = {}) {
  const sent: unknown[][] = [];
  const write = async (messages: readonly Message[]) => {
    if (isDown) throw new Error('no broker');
    return void sent.push(...messages.map(({ topic, key, value }) => [topic, key, JSON.parse(`${value}`)]));
  };
  const sink = { batch: { bytes: 10_000, messages: 10 }, write };
  const log = pino({ level: 'silent' });
  const lane = new Lane({ name: mode, sink, folder: join(root, folder), maxBytes: 2 ** 20, log });
  return { sent, lane, publisher: new Publisher({ mode, notices: lane } as any, undefined!, undefined!) };
}

it('delivers in order, and unchanged, what was published before an outage and a restart', async () => {
  const messages = [1, 2, 3].map((n) => ['my.topic', 'a\tkey\n', { n, text: 'two\nlines' }] as const);
  const before = open('outage', { isDown: true });
  for (const [topic, key, value] of messages) expect(before.publisher.publish(topic, key, value)).toBe(true);
  await expect.poll(() => before.lane.problem).toContain('not available');
  await before.lane.close();
  const after = open('outage');
  await expect.poll(() => after.sent).toEqual(messages);
  await after.lane.close();
});

it.each([
  { why: 'there is no Kafka', mode: 'elasticsearch', text: '', dropped: 0 },
  { why: 'the message is too large', mode: 'kafka', text: 'x'.repeat(600_000), dropped: 1 },
])('says so, and sends nothing, when $why', async ({ mode, text, dropped }) => {
  const { publisher, lane, sent } = open(mode, { mode });
  expect(publisher.publish('t', 'k', { text })).toBe(false);
  await lane.close();
  expect([sent, lane.status(false).dropped]).toEqual([[], dropped]);
});

it('refuses a name that no topic can have', async () => {
  const { publisher, lane } = open('names');
  for (const topic of ['', '..', 'a b', 'a\tb', 'a\n', 'x'.repeat(250)]) {
    expect(() => publisher.publish(topic, 'k', {})).toThrow(RangeError);
  }
  await lane.close();
});
