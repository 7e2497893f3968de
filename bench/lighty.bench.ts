import { setTimeout as sleep } from 'node:timers/promises';
import { Client, TestController, TOPOLOGY } from '../test/support/controller.js';
import { mountUrl, nodeUrl, untilStatus } from '../test/support/mounts.js';
import { needPackages, startPeer } from '../test/support/peers.js';
import { freePort, run } from '../test/support/processes.js';
import { type Benchmark, type Comparison, median, type Report } from './harness.js';
import { type LoadRequest, requestRate } from './http-load.js';
import { BENCH, newEntry } from './new-entries.js';
import { cpuSeconds, memoryKb } from './process-usage.js';

const DEVICES = 1000;
const MOUNTING_CLIENTS = 8;
/** With a thousand devices waiting, lighty.io can take more than a minute to connect the first. */
const FLEET_PATIENCE_MS = 1_800_000;
/** V8 gives back what a burst of work left over about half a minute after it. */
const SETTLE_MS = 60_000;
/** Long enough to hold V8's one full collection after a start, which comes at no fixed time, in due proportion. */
const IDLE_MS = 150_000;
const QUIET = { share: 0.05, lookMs: 1000, mostLooks: 20 };
const ROUND = { durationMs: 5000 };
const ROUNDS = 7;
const WARM_UP = { durationMs: 10_000 };
/** lighty.io's rate can stay flat for a while and then rise again, as the JVM compiles. */
const WARM_UPS = { least: [2, 12], most: 24 } as const;

interface Server {
  readonly client: Client;
  readonly pid: number;
  readonly startMs: number;
  stop(): Promise<unknown>;
}

/** Daymark, then lighty.io. */
type Pair<T> = readonly [T, T];

async function startDaymark(): Promise<Server> {
  const began = performance.now();
  const client = await TestController.start();
  return { client, pid: client.program.child.pid!, startMs: performance.now() - began, stop: () => client.stop() };
}

async function startLighty(): Promise<Server> {
  const began = performance.now();
  const peer = await startPeer('lighty');
  return {
    client: new Client(peer.facts.url!, undefined),
    pid: Number(peer.facts.pid),
    startMs: performance.now() - began,
    stop: () => peer.stop(),
  };
}

/** After a round, a JVM goes on compiling and collecting, and PostgreSQL on writing. The next must not pay for that. */
async function untilQuiet(servers: Pair<Server>): Promise<void> {
  const used = (): number => cpuSeconds(servers[0].pid) + cpuSeconds(servers[1].pid);
  for (let looks = 0; looks < QUIET.mostLooks; looks++) {
    const before = used();
    await sleep(QUIET.lookMs);
    if (used() - before <= (QUIET.share * QUIET.lookMs) / 1000) return;
  }
}

/** One after the other, so that each has the machine to itself. */
async function both<T>([ours, theirs]: Pair<Server>, work: (server: Server) => Promise<T> | T): Promise<Pair<T>> {
  return [await work(ours), await work(theirs)];
}

function compare(
  what: string,
  unit: string,
  [measured, value]: Pair<number>,
  target: Comparison['target'],
): Comparison {
  return { what, unit, measured, baseline: { name: 'lighty.io', value }, target };
}

async function put(client: Client, path: string, body: object): Promise<void> {
  const { status, text } = await client.put(path, body);
  if (status >= 300) throw new Error(`PUT ${path}: ${text}`);
}

function putNode(client: Client, id: string, port: number, username: string): Promise<void> {
  const settings = {
    host: '127.0.0.1',
    port,
    'login-password-unencrypted': { username, password: username },
    'connection-timeout-millis': 300_000,
  };
  return put(client, nodeUrl(id), { node: [{ 'node-id': id, 'netconf-node-topology:netconf-node': settings }] });
}

async function measureIdle(servers: Pair<Server>, report: Report): Promise<void> {
  report(compare('first start', 'ms', await both(servers, ({ startMs }) => startMs), { atMost: 0.2 }));
  const before = cpuSeconds(servers[0].pid);
  await sleep(IDLE_MS);
  report({
    what: 'idle CPU, with PostgreSQL',
    unit: '%',
    measured: ((cpuSeconds(servers[0].pid) - before) * 100_000) / IDLE_MS,
    target: { atMost: 1 },
  });
  report(
    compare('idle memory, with PostgreSQL', 'MB', await both(servers, ({ pid }) => memoryKb(pid) / 1024), {
      atMost: 0.5,
    }),
  );
}

async function resetList(servers: Pair<Server>): Promise<void> {
  const topology = [{ 'topology-id': 'bench', node: [{ 'node-id': 'n' }] }];
  await both(servers, ({ client }) => put(client, BENCH, { 'network-topology:topology': topology }));
}

/**
 * Each is warmed up for its least number of rounds, and on until its rate has twice failed to rise by 5%. Then they
 * take turns, and the medians count. The list is emptied before and after, so that the longer warm-up costs nothing.
 */
async function rates(servers: Pair<Server>, next: () => LoadRequest): Promise<Pair<number>> {
  const rate = ({ client }: Server, load: typeof ROUND): Promise<number> =>
    requestRate(client.url, () => ({ ...next(), authorization: client.authorization }), load);
  for (const side of [0, 1] as const) {
    for (let round = 0, best = 0, flat = 0; round < WARM_UPS.most; round++) {
      if (round >= WARM_UPS.least[side] && flat >= 2) break;
      const now = await rate(servers[side], WARM_UP);
      flat = now > best * 1.05 ? 0 : flat + 1;
      best = Math.max(best, now);
    }
  }
  await resetList(servers);
  const rounds: Pair<number>[] = [];
  const inQuiet = (server: Server): Promise<number> => untilQuiet(servers).then(() => rate(server, ROUND));
  while (rounds.length < ROUNDS) rounds.push(await both(servers, inQuiet));
  await resetList(servers);
  return [median(rounds.map(([ours]) => ours)), median(rounds.map(([, theirs]) => theirs))];
}

async function measureRequests(servers: Pair<Server>, report: Report): Promise<void> {
  const twice = { atLeast: 2 };
  await resetList(servers);
  report(
    compare(
      'GET of one list entry',
      'requests/s',
      await rates(servers, () => ({ path: `${BENCH}/node=n?content=config` })),
      twice,
    ),
  );

  report(compare('PUT of new entries from 32 clients', 'requests/s', await rates(servers, newEntry), twice));

  const device = `${mountUrl('netconfd')}/lab-device:device`;
  const peers = await both(servers, () => startPeer('netconfd'));
  try {
    for (const [i, { client }] of servers.entries()) {
      await putNode(client, 'netconfd', peers[i]!.port, 'netconf');
      await untilStatus(client, 'netconfd');
      await put(client, device, { 'lab-device:device': { hostname: 'bench' } });
    }
    report(
      compare(
        'GET through a mount of netconfd',
        'requests/s',
        await rates(servers, () => ({ path: `${device}?content=config` })),
        twice,
      ),
    );
    await both(servers, ({ client }) => client.delete(nodeUrl('netconfd')));
  } finally {
    await Promise.all(peers.map((peer) => peer.stop()));
  }
}

async function forEach(
  ports: readonly number[],
  atOnce: number,
  work: (port: number) => Promise<unknown>,
): Promise<void> {
  const queue = ports.values();
  const worker = async (): Promise<void> => {
    for (const port of queue) await work(port);
  };
  await Promise.all(Array.from({ length: atOnce }, worker));
}

/** Each device makes its host key at its first connection, which must not be counted against whoever comes first. */
async function makeHostKeys(ports: readonly number[]): Promise<void> {
  await needPackages('openssh-client');
  await forEach(ports, 3, (port) => run('ssh-keyscan', ['-T', '60', '-t', 'rsa', '-p', `${port}`, '127.0.0.1']));
}

async function mountFleet(
  { client, pid }: Server,
  ports: readonly number[],
): Promise<{ rate: number; kbEach: number }> {
  await putNode(client, 'first', ports[0]!, 'admin');
  await untilStatus(client, 'first');
  const before = memoryKb(pid);
  const began = performance.now();
  await forEach(ports, MOUNTING_CLIENTS, (port) => putNode(client, `d${port}`, port, 'admin'));
  for (const port of ports) await untilStatus(client, `d${port}`, 'connected', FLEET_PATIENCE_MS);
  const rate = ports.length / ((performance.now() - began) / 1000);
  await sleep(SETTLE_MS);
  const kbEach = (memoryKb(pid) - before) / ports.length;
  await put(client, TOPOLOGY, { 'network-topology:topology': [{ 'topology-id': 'topology-netconf' }] });
  return { rate, kbEach };
}

async function measureMounts(servers: Pair<Server>, report: Report): Promise<void> {
  const testtool = await startPeer('testtool', ['--count', `${DEVICES}`], await freePort(DEVICES));
  try {
    const ports = Array.from({ length: DEVICES }, (_, i) => testtool.port + i);
    await makeHostKeys(ports);
    // lighty.io comes second, and so meets a testtool whose JVM is the warmer.
    const [ours, theirs] = await both(servers, (server) => untilQuiet(servers).then(() => mountFleet(server, ports)));
    report(compare(`mounting ${DEVICES} testtool devices`, 'devices/s', [ours.rate, theirs.rate], { atLeast: 5 }));
    report(compare('memory for each of them', 'KB', [ours.kbEach, theirs.kbEach], { atMost: 0.2 }));
  } finally {
    await testtool.stop();
  }
}

async function withServers(work: (servers: Pair<Server>) => Promise<void>): Promise<void> {
  const ours = await startDaymark();
  try {
    const theirs = await startLighty();
    await work([ours, theirs]).finally(() => theirs.stop());
  } finally {
    await ours.stop();
  }
}

export default {
  onRequest: true,
  async run(report) {
    // Mounts come first, on processes that have done nothing else: a heap that load has grown would hide their memory.
    // It also gets lighty.io's download out of the way before its start is timed.
    await withServers((servers) => measureMounts(servers, report));
    await withServers(async (servers) => {
      await measureIdle(servers, report);
      await measureRequests(servers, report);
    });
  },
} satisfies Benchmark;
