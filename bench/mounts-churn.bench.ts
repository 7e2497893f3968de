import { mountUrl } from '../test/support/mounts.js';
import { spawnSimulator } from '../test/support/simulator.js';
import type { Benchmark } from './harness.js';
import { memoryOf, mountAll, portsOf, untilConnected, withFleet } from './mounts/fleet.js';

const DEVICES = 100;
const ROUNDS = 200;

export default {
  run: (report) =>
    withFleet(async (controller, simulators) => {
      simulators.push(await spawnSimulator(['rpi', '--fault', 'get-config=disconnect'], { count: DEVICES }));
      const ports = portsOf(simulators[0]!, DEVICES);
      const dropAndRestore = async (): Promise<void> => {
        const replies = await Promise.all(
          ports.map((port) => controller.get(`${mountUrl(`d${port}`)}?content=config`)),
        );
        if (replies.some(({ status }) => status !== 503)) throw new Error('a device did not drop its connection');
        await untilConnected(controller, DEVICES);
      };
      await mountAll(controller, ports, { 'min-backoff-millis': 10 });
      await untilConnected(controller, DEVICES);
      // One round loads the code that all rounds use.
      await dropAndRestore();
      const before = await memoryOf(controller);
      for (let round = 0; round < ROUNDS; round++) await dropAndRestore();
      report({
        what: 'heap after 200 rounds of dropping and restoring 100 devices',
        unit: 'MB',
        measured: (await memoryOf(controller)).heapUsed / 1e6,
        baseline: { name: 'before', value: before.heapUsed / 1e6 },
        target: { atMost: 1.1 },
      });
    }),
} satisfies Benchmark;
