import { setTimeout as sleep } from 'node:timers/promises';
import { TestController, TOPOLOGY } from '../../test/support/controller.js';
import type { Members } from '../../test/support/mounts.js';
import type { SimulatorProcess } from '../../test/support/simulator.js';

export interface Memory {
  readonly rss: number;
  readonly heapUsed: number;
  readonly peak: number;
}

const BATCH = 100;
const PATIENCE_MS = 600_000;
const STATUS = 'netconf-node-topology:connection-status';

/** A controller and its simulators, each in a process of its own. */
export async function withFleet(
  work: (controller: TestController, simulators: SimulatorProcess[]) => Promise<void>,
): Promise<void> {
  const probe = new URL('memory-probe.js', import.meta.url).href;
  const controller = await TestController.start({ NODE_OPTIONS: `--expose-gc --import=${probe}` });
  const simulators: SimulatorProcess[] = [];
  try {
    await work(controller, simulators);
  } finally {
    await controller.stop();
    await Promise.all(simulators.map((simulator) => simulator.stop()));
  }
}

/** After a full garbage collection. */
export async function memoryOf({ program }: TestController): Promise<Memory> {
  program.stdout = '';
  program.child.kill('SIGUSR2');
  return JSON.parse((await program.printed(/^memory (.*)\n/m))[1]!) as Memory;
}

export const portsOf = ({ port }: SimulatorProcess, count: number): number[] =>
  Array.from({ length: count }, (_, i) => port + i);

/** Waits until exactly `count` devices are connected. */
export async function untilConnected(controller: TestController, count: number): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(20 + count / 20)) {
    const { text } = await controller.get(`${TOPOLOGY}/node?content=nonconfig&fields=${STATUS}`);
    if (text.split('"connected"').length - 1 === count) return;
  }
  throw new Error(`not all of ${count} devices connected`);
}

/** Writes a node `d<port>` for each port, and waits for the last of them. */
export async function mountAll(
  controller: TestController,
  ports: readonly number[],
  more: Members = {},
): Promise<void> {
  for (let start = 0; start < ports.length; start += BATCH) {
    const node = ports.slice(start, start + BATCH).map((port) => ({
      'node-id': `d${port}`,
      host: '127.0.0.1',
      port,
      username: 'admin',
      password: 'admin',
      ...more,
    }));
    const { status, text } = await controller.patch(TOPOLOGY, {
      topology: [{ 'topology-id': 'topology-netconf', node }],
    });
    if (status !== 204) throw new Error(text);
  }
  const last = `${TOPOLOGY}/node=d${ports.at(-1)}/${STATUS}`;
  const deadline = Date.now() + PATIENCE_MS;
  while (Date.now() < deadline && !(await controller.get(last)).text.includes('"connected"')) await sleep(50);
}
