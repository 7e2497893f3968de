import { addUser, policy, setPolicies, tokenFor } from '../test/support/accounts.js';
import { TestController } from '../test/support/controller.js';
import { type Benchmark, median } from './harness.js';
import { requestRate } from './http-load.js';

const ROUNDS = 7;
const LOAD = { durationMs: 700 };
const TOPOLOGIES = '/restconf/data/network-topology:network-topology/topology';
const NODE = `${TOPOLOGIES}=bench/node=n`;

/** The one that decides comes last, after others that share most of its path or can match anywhere. */
function policies(count: number): object[] {
  const shapes = [
    (i: number) => `${TOPOLOGIES}=bench/node=other-${i}/**`,
    (i: number) => `${TOPOLOGIES}=*/node=site${i}-*/**`,
    (i: number) => `/rests/config/network-topology:network-topology/topology/t${i}/**`,
    (i: number) => `/restconf/**/yang-ext:mount/module${i}:*/**`,
  ];
  const closed = Array.from({ length: count - 1 }, (_, i) => policy(shapes[i % shapes.length]!(i)));
  return [...closed, policy('/restconf/data/**', { user: ['get'] })];
}

export default {
  async run(report) {
    const admin = await TestController.start();
    try {
      await admin.put(`${TOPOLOGIES}=bench`, { topology: { 'topology-id': 'bench', node: [{ 'node-id': 'n' }] } });
      // No policy binds an administrator, so the reader is a plain user.
      const { authorization: basic } = await addUser(admin, 'reader', 'user');
      const bearer = `Bearer ${await tokenFor(admin.url, 'reader')}`;
      const rateWith = async (authorization: string | undefined, inForce: object[]): Promise<number> => {
        await setPolicies(admin, ...inForce);
        return requestRate(admin.url, { path: NODE, authorization }, LOAD);
      };
      const baseline: number[] = [];
      const measured = new Map([100, 1000].map((count): [number, number[]] => [count, []]));
      for (let round = 0; round < ROUNDS; round++) {
        baseline.push(await rateWith(bearer, []));
        for (const [count, rates] of measured) rates.push(await rateWith(basic, policies(count)));
      }
      for (const [count, rates] of measured) {
        report({
          what: `GET with Basic and ${count} policies`,
          unit: 'requests/s',
          measured: median(rates),
          baseline: { name: 'with a token and none', value: median(baseline) },
          target: count === 100 ? { atLeast: 0.8 } : undefined,
        });
      }
    } finally {
      await admin.stop();
    }
  },
} satisfies Benchmark;
