import ssh2 from 'ssh2';
import { ClientSession, connectSsh, EMPTY_READ } from '#netconf';
import { spawnSimulator } from '../test/support/simulator.js';
import type { Benchmark } from './harness.js';

const SESSIONS = 500;
const LOGIN = { username: 'admin', password: 'admin' };
const host = '127.0.0.1';

/** Per second of this process's own CPU time, so that the simulator beside it does not count. */
async function rate(total: number, width: number, work: (index: number) => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < total) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
  const { user, system } = process.cpuUsage(before);
  return total / ((user + system) / 1e6);
}

function bareHandshake(port: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const client = new ssh2.Client().on('error', reject).on('ready', () => resolve(void client.end()));
    client.connect({ host, port, ...LOGIN });
  });
}

async function heldBytes(): Promise<number> {
  for (let round = 0; round < 2; round++) await new Promise((resolve) => setImmediate(resolve, globalThis.gc?.()));
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

export default {
  async run(report) {
    const simulator = await spawnSimulator(['rpi']);
    const { port } = simulator;
    const open = async (): Promise<ClientSession> =>
      ClientSession.open(await connectSsh({ host, port, credentials: LOGIN }));
    try {
      await rate(100, 32, () => bareHandshake(port));
      const bare = await rate(SESSIONS, 32, () => bareHandshake(port));
      const sessions: ClientSession[] = [];
      const before = await heldBytes();
      const opened = await rate(SESSIONS, 32, async () => sessions.push(await open()));
      const baseline = { name: 'bare ssh2 logins', value: bare };
      report({ what: 'NETCONF sessions opened', unit: '/CPU s', measured: opened, baseline, target: { atLeast: 0.5 } });
      const perSession = ((await heldBytes()) - before) / SESSIONS / 1024;
      report({ what: 'heap and buffers of an idle session', unit: 'KB', measured: perSession, target: { atMost: 50 } });
      const ask = (spread: number) => (index: number) => sessions[index % spread]!.request(EMPTY_READ);
      await rate(10_000, 200, ask(1));
      report({
        what: 'small RPCs, pipelined on one session',
        unit: '/CPU s',
        measured: await rate(40_000, 200, ask(1)),
      });
      report({ what: 'small RPCs, over 50 sessions', unit: '/CPU s', measured: await rate(15_000, 50, ask(50)) });
      for (const session of sessions) session.destroy();
    } finally {
      await simulator.stop();
    }
  },
} satisfies Benchmark;
