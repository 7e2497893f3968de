import { TestController } from '../test/support/controller.js';
import type { Benchmark } from './harness.js';
import { type LoadRequest, requestRate } from './http-load.js';

const SIZES = [100, 100_000, 1_000_000];
const BATCH = 50_000;
const ROUNDS = 5;
const LOAD = { clients: 1, durationMs: 500 };

const topologyOf = (size: number): string => `/restconf/data/network-topology:network-topology/topology=t${size}`;

async function fill(controller: TestController, size: number): Promise<void> {
  await controller.put(topologyOf(size), { topology: { 'topology-id': `t${size}` } });
  for (let start = 0; start < size; start += BATCH) {
    const node = Array.from({ length: Math.min(BATCH, size - start) }, (_, i) => ({ 'node-id': `n${start + i}` }));
    const { status, text } = await controller.patch(topologyOf(size), {
      topology: { 'topology-id': `t${size}`, node },
    });
    if (status >= 300) throw new Error(text);
  }
}

export default {
  async run(report) {
    const controller = await TestController.start();
    try {
      for (const size of SIZES) await fill(controller, size);
      let serial = 0;
      // Each PUT changes an entry, so that the lists keep their sizes.
      const putMs = async (size: number): Promise<number> => {
        const request = (): LoadRequest => {
          const id = `n${(++serial * 7919) % size}`;
          const body = JSON.stringify({ node: [{ 'node-id': id, 'termination-point': [{ 'tp-id': `p${serial}` }] }] });
          return {
            method: 'PUT',
            path: `${topologyOf(size)}/node=${id}`,
            authorization: controller.authorization,
            body,
          };
        };
        return 1000 / (await requestRate(controller.url, request, LOAD));
      };
      const times = SIZES.map((): number[] => []);
      for (let round = 0; round < ROUNDS; round++)
        for (const [i, size] of SIZES.entries()) times[i]!.push(await putMs(size));
      const [small, ...large] = times.map((each) => each.sort((a, b) => a - b)[ROUNDS >> 1]!);
      for (const [i, measured] of large.entries()) {
        const what = `a PUT into a list of ${SIZES[i + 1]!.toLocaleString('en-US')}`;
        report({
          what,
          unit: 'ms',
          measured,
          baseline: { name: `of ${SIZES[0]}`, value: small! },
          target: { atMost: 2 },
        });
      }
    } finally {
      await controller.stop();
    }
  },
} satisfies Benchmark;
