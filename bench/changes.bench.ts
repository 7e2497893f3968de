import { callChanges, merging } from '../test/support/changes.js';
import { TestController, TOPOLOGY } from '../test/support/controller.js';
import { untilStatus } from '../test/support/mounts.js';
import { LAB_DEVICE } from '../test/support/peers.js';
import { spawnSimulator } from '../test/support/simulator.js';
import { type Benchmark, medianMs } from './harness.js';

const FEW = 100;
const MANY = 1000;

export default {
  async run(report) {
    const [controller, simulator] = await Promise.all([
      TestController.start(),
      spawnSimulator(['--models', LAB_DEVICE], { count: MANY }),
    ]);
    try {
      const nodeIds = Array.from({ length: MANY }, (_, i) => `d${i}`);
      const node = nodeIds.map((id, i) => ({
        'node-id': id,
        host: '127.0.0.1',
        port: simulator.port + i,
        username: 'admin',
        password: 'admin',
      }));
      await controller.patch(TOPOLOGY, { topology: [{ 'topology-id': 'topology-netconf', node }] });
      for (const id of nodeIds) await untilStatus(controller, id);
      let serial = 0;
      const change = async (count: number): Promise<void> => {
        const reply = await callChanges(controller, 'apply', {
          'node-id': nodeIds.slice(0, count),
          edit: merging({ hostname: `h${serial++}` }),
        });
        if (!reply.text.includes('"status":"committed"')) throw new Error(reply.text);
      };
      await change(MANY);
      const baseline = { name: `to ${FEW}`, value: await medianMs(7, () => change(FEW)) };
      report({
        what: `one change to ${MANY} devices`,
        unit: 'ms',
        measured: await medianMs(3, () => change(MANY)),
        baseline,
        target: { atMost: 15 },
      });
    } finally {
      await Promise.all([controller.stop(), simulator.stop()]);
    }
  },
} satisfies Benchmark;
