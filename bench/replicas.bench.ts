import { TestController } from '../test/support/controller.js';
import { mount, untilStatus } from '../test/support/mounts.js';
import { OutsidePostgres } from '../test/support/postgres.js';
import { ownersSeenBy, replicaSettings } from '../test/support/replicas.js';
import { spawnSimulator } from '../test/support/simulator.js';
import { type Benchmark, median, type Report } from './harness.js';
import { type LoadRequest, requestRate } from './http-load.js';
import { newEntry } from './new-entries.js';

const ROUNDS = 3;

/** The median of some rounds, after as many for warming up. */
async function rateOf({ url, authorization }: TestController, next: () => LoadRequest): Promise<number> {
  const rates: number[] = [];
  while (rates.length < 2 * ROUNDS) rates.push(await requestRate(url, () => ({ ...next(), authorization })));
  return median(rates.slice(ROUNDS));
}

async function forwarding(replicas: readonly TestController[], report: Report): Promise<void> {
  const simulator = await spawnSimulator(['rpi']);
  try {
    const path = `${await mount(replicas[0]!, 'pi', simulator.port)}/rpi-device:RpiDevice/led-indicators=1`;
    await untilStatus(replicas[1]!, 'pi');
    const ownerUrl = (await ownersSeenBy(replicas[0]!)).get('pi');
    const rateAt = (isOwner: boolean): Promise<number> =>
      rateOf(
        replicas.find(({ url }) => (url === ownerUrl) === isOwner)!,
        () => ({ path }),
      );
    const baseline = { name: 'at its owner', value: await rateAt(true) };
    report({ what: "GETs of another replica's device", unit: '/s', measured: await rateAt(false), baseline });
  } finally {
    await simulator.stop();
  }
}

export default {
  async run(report) {
    const postgres = await OutsidePostgres.start();
    const replicas: TestController[] = [];
    const join = async (): Promise<unknown> => replicas.push(await TestController.start(replicaSettings(postgres.url)));
    try {
      await join();
      const baseline = { name: 'alone', value: await rateOf(replicas[0]!, newEntry) };
      await join();
      report({
        what: 'PUTs to one of two replicas',
        unit: '/s',
        measured: await rateOf(replicas[0]!, newEntry),
        baseline,
      });
      await forwarding(replicas, report);
    } finally {
      await Promise.all(replicas.map((replica) => replica.stop()));
      await postgres.stop();
    }
  },
} satisfies Benchmark;
