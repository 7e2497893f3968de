import { afterAll, beforeAll, expect, it } from 'vitest';
import { Settings } from '#runtime';
import { type Receiver, startReceiver } from '../../../../test/support/telemetry.js';
import { messagesOf } from '../events/event.js';
import { readTelemetrySettings } from '../settings.js';
import { BulkWriter } from './bulk-writer.js';
import { Elasticsearch } from './client.js';

// What a real cluster does is in test/interop. These are the answers that it cannot easily be made to give.
let server: Receiver;
let elasticsearch: Elasticsearch;

beforeAll(async () => {
  server = await startReceiver();
  const settings = new Settings({ ELASTICSEARCH_URL: `${server.url}/behind/`, ELASTICSEARCH_API_KEY: 'a2V5' });
  elasticsearch = new Elasticsearch(readTelemetrySettings(settings).elasticsearch!);
});
afterAll(() => elasticsearch.close().then(() => server.close()));

function write(...items: [status: number, type?: string][]) {
  const reply = {
    items: items.map(([status, type]) => ({ create: { status, error: type && { type, reason: 'why' } } })),
  };
  server.requests.length = 0;
  server.answer = ({ url }) => ({ status: 200, body: JSON.stringify(url.includes('_bulk') ? reply : {}) });
  const samples = ['a', 'b', 'c'].map((leaf) => ({ leaf, labels: {}, value: 1 }));
  const event = {
    '@timestamp': '2026-01-02T00:00:00Z',
    event: 'e',
    device: 'd',
    source: 's',
    module: 'm',
    path: '/m:s',
    samples,
  };
  return new BulkWriter(elasticsearch).write(messagesOf(event), new AbortController().signal);
}

it('tells created, repeated and refused documents apart, after the templates and with the API key', async () => {
  const { refused, ...counts } = await write([201], [409, 'conflict'], [400, 'document_parsing_exception']);
  expect(counts).toEqual({ created: 1, repeated: 1 });
  expect(refused.map(({ value }) => JSON.parse(`${value}`))).toMatchObject([
    { reason: 'document_parsing_exception: why', document: expect.stringContaining('"leaf":"c"') },
  ]);
  expect(server.requests[0].url).toBe('/behind/_index_template/daymark-telemetry');
  expect(server.requests.at(-1)!.headers.authorization).toBe('ApiKey a2V5');
});

it.each([
  [429, 'es_rejected_execution_exception'],
  [503, 'unavailable_shards_exception'],
  [403, 'cluster_block_exception'],
  [400, 'validation_exception'],
])('fails the batch, to be tried again, for an item with %i %s', async (status, type) => {
  await expect(write([201], [status, type], [201])).rejects.toThrow(type);
});

it('sends text that is not ASCII whole', async () => {
  server.answer = () => ({ status: 200, body: JSON.stringify({ items: [{ create: { status: 201 } }] }) });
  const notice = { '@timestamp': '2026-01-02T00:00:00Z', event: 'e', text: '光'.repeat(500) };
  const message = { topic: 'daymark-audit', key: 'k', value: JSON.stringify(notice) };
  await new BulkWriter(elasticsearch).write([message], new AbortController().signal);
  expect(server.requests.at(-1)!.body.split('\n').slice(1)).toEqual([message.value, '']);
});

it('does not take an empty reply for a refusal', async () => {
  server.answer = ({ url }) => ({ status: 200, body: url.includes('_bulk') ? '' : '{}' });
  const message = { topic: 'daymark-audit', key: 'k', value: '{"@timestamp":"2026-01-02T00:00:00Z","event":"e"}' };
  const writing = new BulkWriter(elasticsearch).write([message], new AbortController().signal);
  await expect(writing).rejects.toThrow('does not answer every document');
});

it('does not trust a reply that is short of an item', async () => {
  await expect(write([201], [201])).rejects.toThrow('does not answer every document');
});

it('splits a request that is too large, refuses only a document that is so by itself, and then sends less', async () => {
  const stored: string[] = [];
  let tooLarge = 0;
  server.answer = ({ url, body }) => {
    if (!url.includes('_bulk')) return { status: 200, body: '{}' };
    if (body.length > 1000) return (tooLarge++, { status: 413, body: '' });
    const ids = [...body.matchAll(/"_id":"(\w+)"/g)].map(([, id]) => id);
    stored.push(...ids);
    return { status: 200, body: JSON.stringify({ items: ids.map(() => ({ create: { status: 201 } })) }) };
  };
  const notices = (ids: string) =>
    [...ids].map((event) => {
      const text = 'x'.repeat(event === 'X' ? 2000 : 200);
      return { topic: 'daymark-audit', key: 'k', value: JSON.stringify({ '@timestamp': new Date(), event, text }) };
    });
  const writer = new BulkWriter(elasticsearch);
  const { signal } = new AbortController();
  const { created, refused } = await writer.write(notices('abXcdefg'), signal);
  expect([created, stored.join('')]).toEqual([7, 'abcdefg']);
  expect(refused.map(({ value }) => JSON.parse(`${value}`))).toMatchObject([
    { reason: expect.stringContaining('413'), document: expect.stringContaining('"event":"X"') },
  ]);

  tooLarge = 0;
  expect([(await writer.write(notices('hijklmno'), signal)).created, tooLarge]).toEqual([8, 0]);
});
