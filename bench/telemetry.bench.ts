import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, TestController } from '../test/support/controller.js';
import { mount } from '../test/support/mounts.js';
import { type Peer, startPeer } from '../test/support/peers.js';
import { spawnSimulator } from '../test/support/simulator.js';
import { type Benchmark, median, type Report } from './harness.js';

const UNITS = { usual: 20, many: 200 };
/** Offered by all the units together: a tenth above the target, so that the figure can show it met. */
const OFFERED = 11_000;
/** Until then the broker's JVM spends much of a core on compiling. */
const WARM_UP_S = 30;
const MEASURED_S = 60;
const IDLE_S = 5;

interface Figures {
  readonly seconds: number;
  readonly delivered: number;
  readonly cpuSeconds: number;
  readonly memoryMb: number;
  readonly waitingMb: number;
}

async function figuresOf(controller: Client): Promise<Figures> {
  const { text } = await controller.get('/metrics');
  const figure = (name: string): number => Number(text.split(`\n${name} `)[1]!.split('\n', 1)[0]);
  return {
    seconds: performance.now() / 1000,
    delivered: figure('daymark_telemetry_delivered_total{sink="kafka"}'),
    cpuSeconds: figure('process_cpu_seconds_total'),
    memoryMb: figure('process_resident_memory_bytes') / 2 ** 20,
    waitingMb: figure('daymark_telemetry_spool_bytes{sink="kafka"}') / 2 ** 20,
  };
}

/** Over SSH, through the spool, to the broker's acknowledgement. The units and the broker share the same cores. */
async function devicesToKafka(kafka: Peer, count: number, report: Report): Promise<void> {
  const controller = await TestController.start({ KAFKA_BROKERS: kafka.facts.brokers });
  const units = await spawnSimulator(['ru', '--rate', `${OFFERED / count}`], { count });
  try {
    await sleep(IDLE_S * 1000);
    const rested = await figuresOf(controller);
    await sleep(IDLE_S * 1000);
    const idle = (await figuresOf(controller)).cpuSeconds - rested.cpuSeconds;
    report({ what: 'idle controller, connected to Kafka', unit: '% of a core', measured: (100 * idle) / IDLE_S });

    await Promise.all(Array.from({ length: count }, (_, i) => mount(controller, `ru-${i}`, units.port + i)));
    await sleep(WARM_UP_S * 1000);
    const each: Figures[] = [await figuresOf(controller)];
    while (each.length <= MEASURED_S) each.push(await sleep(1000).then(() => figuresOf(controller)));
    const [first, last] = [each[0]!, each.at(-1)!];
    const delivered = last.delivered - first.delivered;
    const what = `${count} radio units to Kafka, 5 values each, ${OFFERED} offered`;
    const measured = delivered / (last.seconds - first.seconds);
    report({
      what,
      unit: 'notifications/s',
      measured,
      target: count === UNITS.usual ? { atLeast: 10_000 } : undefined,
    });
    const cpuUs = (1e6 * (last.cpuSeconds - first.cpuSeconds)) / delivered;
    report({ what: "the controller's CPU for one", unit: 'µs', measured: cpuUs });
    report({ what: 'waiting in the spool at the end', unit: 'MB', measured: last.waitingMb });
    const memory = (some: Figures[]): number => median(some.map(({ memoryMb }) => memoryMb));
    report({
      what: "the controller's memory in the last 5 s",
      unit: 'MB',
      measured: memory(each.slice(-5)),
      baseline: { name: 'in the first 5 s', value: memory(each.slice(0, 5)) },
      target: { atMost: 1.1 },
    });
  } finally {
    await Promise.all([units.stop(), controller.stop()]);
  }
}

export default {
  async run(report) {
    const kafka = await startPeer('kafka');
    try {
      for (const count of Object.values(UNITS)) await devicesToKafka(kafka, count, report);
    } finally {
      await kafka.stop();
    }
  },
} satisfies Benchmark;
