import { createRequire } from 'node:module';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { mendProduceEncoding } from './produce-encoding.js';

const api = createRequire(import.meta.url)('kafkajs/src/protocol/requests/produce');
const original = api.protocol;
const bytesOf = async (protocol, version: number, produce: object) =>
  (await protocol({ version })(produce).request.encode()).buffer.toString('hex');

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());

it('gives the bytes that kafkajs gives, in every version of the request', async () => {
  mendProduceEncoding();
  expect(api.protocol).not.toBe(original);
  const text = fc.string({ unit: 'grapheme', maxLength: 40 });
  const value = fc.oneof(
    text,
    fc.nat(9000).map((length) => Buffer.alloc(length, 'value')),
  );
  const plain = fc.record({ key: fc.oneof(fc.constant('ru-1'), text), value });
  const many = fc.constant(Array.from({ length: 200 }, (_, i) => ({ key: 'k', value: `${i}` })));
  const unusual = fc.constantFrom([{ value: 'v' }], [{ key: 'k', value: 'v', headers: { h: 'x' } }]);
  const messages = fc.oneof({ arbitrary: fc.array(plain, { minLength: 1 }), weight: 12 }, many, unusual);
  const partition = fc.record({ partition: fc.nat(100), firstSequence: fc.nat(), messages });
  const topic = fc.record({ topic: fc.constantFrom('a', 'b.c'), partitions: fc.array(partition, { maxLength: 3 }) });
  const produce = fc.record({
    acks: fc.constant(-1),
    timeout: fc.nat(),
    producerId: fc.constantFrom(undefined, -1, 7),
    producerEpoch: fc.nat(9),
    topicData: fc.array(topic, { minLength: 1, maxLength: 2 }),
  });
  const agrees = async (version: number, request: object) => {
    expect(await bytesOf(api.protocol, version, request)).toBe(await bytesOf(original, version, request));
  };
  const versions = fc.constantFrom(...api.versions.map(Number).filter((version) => version >= 2));
  await fc.assert(fc.asyncProperty(versions, produce, agrees), { seed: 3, numRuns: 100 });
});
