import { fileURLToPath } from 'node:url';
import { TestController } from '../test/support/controller.js';
import { mount } from '../test/support/mounts.js';
import { Program } from '../test/support/processes.js';
import { spawnSimulator } from '../test/support/simulator.js';
import { type Benchmark, median } from './harness.js';
import { type LoadRequest, requestRate } from './http-load.js';

const ROUNDS = 3;
const LOAD = { durationMs: 1500 };
const NODES = 1000;
const TOPOLOGY = '/restconf/data/network-topology:network-topology/topology=bench';

const nodeOf = (serial: number): object => ({
  'node-id': `n${serial % NODES}`,
  'termination-point': [{ 'tp-id': `port-${serial}` }],
});

export default {
  async run(report) {
    const [admin, simulator] = await Promise.all([TestController.start(), spawnSimulator(['rpi'])]);
    const entry = JSON.stringify({ 'network-topology:node': [nodeOf(0)] });
    const bare = new Program(process.execPath, [fileURLToPath(new URL('bare-fastify.js', import.meta.url)), entry]);
    try {
      const bareUrl = (await bare.printed(/^ready (.*)\n/))[1]!;
      const device = await mount(admin, 'rpi', simulator.port);
      const node = Array.from({ length: NODES }, (_, serial) => nodeOf(serial));
      await admin.put(TOPOLOGY, { topology: { 'topology-id': 'bench', node } });
      const { authorization } = admin;
      let version = NODES;
      const get = (serial: number): LoadRequest => ({ path: `${TOPOLOGY}/node=n${serial % NODES}`, authorization });
      // Every PUT changes the data, so that each one has to be stored.
      const put = (): LoadRequest => ({
        ...get(++version),
        method: 'PUT',
        body: JSON.stringify({ node: [nodeOf(version)] }),
      });
      const loads: [string, (serial: number) => LoadRequest][] = [
        ['GET of one list entry', get],
        ['PUT of one list entry, stored', put],
        ['GET through a mount', () => ({ path: `${device}/rpi-device:RpiDevice`, authorization })],
      ];
      for (const [what, request] of loads) {
        const ours: number[] = [];
        const theirs: number[] = [];
        await requestRate(admin.url, request, LOAD);
        for (let round = 0; round < ROUNDS; round++) {
          ours.push(await requestRate(admin.url, request, LOAD));
          theirs.push(await requestRate(bareUrl, request, LOAD));
        }
        report({
          what,
          unit: 'requests/s',
          measured: median(ours),
          baseline: { name: 'bare Fastify', value: median(theirs) },
        });
      }
    } finally {
      await Promise.all([admin.stop(), simulator.stop(), bare.stop()]);
    }
  },
} satisfies Benchmark;
