import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestController, TOPOLOGY } from '../test/support/controller.js';
import { mount, mountUrl } from '../test/support/mounts.js';
import { type SimulatorProcess, spawnSimulator } from '../test/support/simulator.js';
import type { Benchmark, Report } from './harness.js';
import { requestRate } from './http-load.js';
import { memoryOf, mountAll, portsOf, untilConnected, withFleet } from './mounts/fleet.js';

const MOUNTS = 50;
const ROUTES = 300_000;

const MODEL = `module routes { namespace "urn:routes"; prefix r;
  container table { config false; list route { key id; leaf id { type uint32; } leaf prefix { type string; }
    leaf next-hop { type string; } leaf metric { type uint32; } leaf description { type string; } } } }`;

async function smallReads(controller: TestController, simulators: SimulatorProcess[], report: Report): Promise<void> {
  simulators.push(await spawnSimulator(['rpi'], { count: MOUNTS }));
  const ports = portsOf(simulators[0]!, MOUNTS);
  await mountAll(controller, ports);
  await untilConnected(controller, MOUNTS);
  const { url, authorization } = controller;
  const rate = async (pathFor: (port: number) => string): Promise<number> => {
    const requests = ports.map((port) => ({ path: pathFor(port), authorization }));
    const run = (): Promise<number> =>
      requestRate(url, (i) => requests[i % MOUNTS]!, { clients: MOUNTS, durationMs: 4000 });
    await run();
    return run();
  };
  const value = await rate((port) => `${TOPOLOGY}/node=d${port}?content=config`);
  const measured = await rate((port) => `${mountUrl(`d${port}`)}/rpi-device:RpiDevice/led-indicators=1`);
  const baseline = { name: 'of a list entry in the datastore', value };
  report({ what: 'GETs of a list entry through 50 mounts', unit: '/s', measured, baseline, target: { atLeast: 0.5 } });
}

async function hugeReply(controller: TestController, simulators: SimulatorProcess[], report: Report): Promise<void> {
  const route = Array.from({ length: ROUTES }, (_, id) => ({
    id,
    prefix: `10.${id >> 16}.${(id >> 8) & 255}.${id & 255}/32`,
    'next-hop': `192.0.2.${id % 250}`,
    metric: id % 1000,
    description: `learnt from neighbour ${id}`,
  }));
  const [model, data] = ['routes.yang', 'routes.json'].map((name) => join(controller.dataDir, name)) as [
    string,
    string,
  ];
  writeFileSync(model, MODEL);
  writeFileSync(data, JSON.stringify({ 'routes:table': { route } }));
  simulators.push(await spawnSimulator(['--models', model, '--data', data]));
  const device = await mount(controller, 'router', simulators[0]!.port);
  const before = await memoryOf(controller);
  const start = performance.now();
  const { status, text } = await controller.get(`${device}/routes:table`, { accept: 'application/yang-data+xml' });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 200) throw new Error(text);
  const measured = ((await memoryOf(controller)).peak - before.rss) / 1e6;
  const baseline = { name: 'the reply', value: text.length / 1e6 };
  report({ what: 'peak memory for one huge reply', unit: 'MB', measured, baseline, target: { atMost: 10 } });
  report({ what: 'time for it', unit: 's', measured: seconds });
}

export default {
  async run(report) {
    for (const part of [smallReads, hugeReply])
      await withFleet((controller, simulators) => part(controller, simulators, report));
  },
} satisfies Benchmark;
