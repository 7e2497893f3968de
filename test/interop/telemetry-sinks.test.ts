import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { Client, TestController } from '../support/controller.js';
import { corpus } from '../support/corpus.js';
import { mount } from '../support/mounts.js';
import { needPackages, startPeer } from '../support/peers.js';
import { freePort, Program, run, temporaryFolder } from '../support/processes.js';
import { openSession, simulate } from '../support/simulator.js';
import { measurementsOf, seriesOf, TELEMETRY, telemetryStatus } from '../support/telemetry.js';

const ODD_NAME = 'ru "a", b=c';
const ODD_TEXT = 'say "no", a=b \\ c\\';

const folder = temporaryFolder();
const closers: (() => unknown)[] = [];
let controller: TestController;
let influx: Client;

async function startInflux(): Promise<Client> {
  const [port, rpcPort] = [await freePort(), await freePort()];
  const config = join(folder, 'influxdb.conf');
  writeFileSync(
    config,
    `reporting-enabled = false\nbind-address = "127.0.0.1:${rpcPort}"\n[meta]\ndir = "${folder}/meta"\n` +
      `[data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"\n[http]\nbind-address = "127.0.0.1:${port}"\n`,
  );
  const program = new Program('influxd', ['-config', config]);
  closers.push(() => program.stop());
  const client = new Client(`http://127.0.0.1:${port}`, undefined);
  const create = async () => expect((await client.post('/query?q=CREATE+DATABASE+lab')).status).toBe(200);
  await vi.waitFor(create, { timeout: 120_000, interval: 100 });
  return client;
}

async function select(query: string): Promise<unknown[][]> {
  const { json } = await influx.get(`/query?db=lab&epoch=ms&q=${encodeURIComponent(query)}`);
  return json.results[0].series?.[0].values ?? [];
}

async function radioUnit(nodeId: string, options: Parameters<typeof simulate>[0]) {
  const simulator = await simulate({ kind: 'ru', rate: 200, limit: 10, ...options });
  closers.push(() => simulator.close());
  await mount(controller, nodeId, simulator.port);
  await expect.poll(() => measurementsOf(controller, encodeURIComponent(nodeId))).toBe(10);
  return simulator;
}

beforeAll(async () => {
  await needPackages('prometheus', 'influxdb');
  influx = await startInflux();
  controller = await TestController.start();
  const sink = { name: 'lab', url: `${influx.url}/write?db=lab` };
  await controller.put(`${TELEMETRY}/influxdb=lab`, { 'daymark-telemetry:influxdb': [sink] });
}, 600_000);

afterAll(async () => {
  await controller?.stop();
  await Promise.all(closers.map((close) => close()));
  rmSync(folder, { recursive: true, force: true });
});

describe.each([
  { models: 'wg4-2024', family: 'o-ran', txPower: 'TX_POWER' },
  { models: 'xran-2018', family: 'xran', txPower: 'TX_POPWER' },
])('a radio unit on the published modules of $models', ({ models, family, txPower }) => {
  it('is collected from like one on the profiles', async () => {
    const { device, port } = await radioUnit(models, { models: [corpus('o-ran', models)] });
    const values = await seriesOf(controller, `device=${models}&leaf=latest/value`);
    expect(values.map(({ module, labels, units }) => `${module} ${labels['measurement-object']} ${units}`)).toEqual(
      ['RX_POWER mW', 'TEMPERATURE degrees C', 'TX_BIAS_COUNT mA', `${txPower} mW`, 'VOLTAGE mV'].map(
        (rest) => `${family}-performance-management ${rest}`,
      ),
    );
    await expect.poll(() => seriesOf(controller, `device=${models}&leaf=frames-with-wrong-crc`)).toHaveLength(2);
    expect(await seriesOf(controller, `device=${models}&leaf=is-cleared`)).toMatchObject([{ last: { text: 'false' } }]);
    expect((await telemetryStatus(controller)).problems).toEqual([]);

    // A session that resets the watchdog once and then no more is reminded, and then ended.
    const session = await openSession(port);
    const timers =
      '<supervision-notification-interval>0</supervision-notification-interval><guard-timer-overhead>1</guard-timer-overhead>';
    const { namespace } = device.schema.modules.get(`${family}-supervision`)!;
    await session.request(`<supervision-watchdog-reset xmlns="${namespace}">${timers}</supervision-watchdog-reset>`);
    await session.closed;
    await expect.poll(() => seriesOf(controller, `device=${models}&source=supervision-notification`)).toHaveLength(1);
  });
});

describe('a real NETCONF server', () => {
  it('is polled, and its notifications are kept', async () => {
    const netconfd = await startPeer('netconfd');
    closers.push(() => netconfd.stop());
    const poll = [{ path: '/ietf-netconf-monitoring:netconf-state/statistics', interval: 1 }];
    const rule = { name: 'lab', module: ['lab-device'], stream: ['NETCONF'], poll };
    await controller.put(`${TELEMETRY}/rule=lab`, { 'daymark-telemetry:rule': [rule] });
    await mount(controller, 'netconfd', netconfd.port, { username: 'netconf', password: 'netconf' });
    await expect.poll(() => seriesOf(controller, 'device=netconfd&leaf=in-rpcs')).toMatchObject([{ kind: 'counter' }]);
    await mount(controller, 'second-session', netconfd.port, { username: 'netconf', password: 'netconf' });
    await expect
      .poll(() => seriesOf(controller, 'device=netconfd&source=netconf-session-start&leaf=username'))
      .toMatchObject([{ last: { text: 'netconf' } }]);
  });
});

describe('InfluxDB', () => {
  it('returns what was written, odd names and texts included', async () => {
    const { device } = await radioUnit(ODD_NAME, {});
    const timeMs = Date.now();
    const alarm = { 'fault-id': 2, 'fault-source': 'a\nb\\', 'fault-text': ODD_TEXT };
    device.notify('o-ran-fm:alarm-notif', alarm, { timeMs });
    const of = `FROM telemetry WHERE device = '${ODD_NAME}'`;
    await expect.poll(() => select(`SELECT text ${of} AND "fault-id" = '2'`)).toEqual([[timeMs, ODD_TEXT]]);

    const query = `device=${encodeURIComponent(ODD_NAME)}&leaf=value&label=measurement-object=TEMPERATURE&step=86400`;
    const [{ points }] = await seriesOf(controller, query);
    const written = await select(`SELECT value ${of} AND "measurement-object" = 'TEMPERATURE' AND units = 'degrees C'`);
    const values = written.map(([, value]) => value as number);
    expect([values.length, Math.min(...values), Math.max(...values)]).toEqual([10, points![0].min, points![0].max]);
    expect((await telemetryStatus(controller)).sinks).toMatchObject([{}, { name: 'influxdb-lab', refused: 0 }]);
  });
});

describe('promtool', () => {
  it('accepts /metrics', async () => {
    const { text } = await controller.get('/metrics');
    expect(text).toContain('daymark_device_count_total{device="ru \\"a\\", b=c"');
    expect(await run('promtool', ['check', 'metrics'], { input: text })).toEqual({ status: 0, stdout: '', stderr: '' });
  });
});
