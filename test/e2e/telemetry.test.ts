import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { TestController, TOPOLOGY } from '../support/controller.js';
import { mount, mountUrl, operationsUrl, untilStatus } from '../support/mounts.js';
import { daymark, freePort } from '../support/processes.js';
import { simulate, spawnSimulator, type TestSimulator } from '../support/simulator.js';
import {
  measurementsOf,
  type Receiver,
  seriesOf,
  startReceiver,
  TELEMETRY,
  telemetryStatus,
} from '../support/telemetry.js';

let controller: TestController;
let receiver: Receiver;
const simulators: { close(): unknown }[] = [];

async function device(nodeId: string, options: Parameters<typeof simulate>[0], more = {}): Promise<TestSimulator> {
  let subscribed!: () => void;
  const subscription = new Promise<void>((resolve) => (subscribed = resolve));
  const simulator = await simulate({
    ...options,
    setUp(each, index) {
      each.onSubscribe(subscribed);
      options.setUp?.(each, index);
    },
  });
  simulators.push(simulator);
  await mount(controller, nodeId, simulator.port, more);
  if (options.kind === 'ru') await subscription;
  return simulator;
}

const voltage = (value: number) => ({
  'transceiver-stats': [
    {
      'measurement-object': 'VOLTAGE',
      'transceiver-measurement-result': [{ 'object-unit-id': 0, latest: { value: `${value}` } }],
    },
  ],
});
const measure = ({ device }: TestSimulator, value: number, timeMs?: number) =>
  device.notify('o-ran-performance-management:measurement-result-stats', voltage(value), { timeMs });

const alarm = ({ device }: TestSimulator, text: string) =>
  device.notify('o-ran-fm:alarm-notif', {
    'fault-id': 9,
    'fault-source': 'fan',
    'fault-severity': 'MAJOR',
    'is-cleared': false,
    'fault-text': text,
    'event-time': '2026-01-01T00:00:00Z',
  });

async function configure(list: string, entry: Record<string, unknown>) {
  const reply = await controller.put(`${TELEMETRY}/${list}=${entry.name}`, { [`daymark-telemetry:${list}`]: [entry] });
  expect(reply.status, reply.text).toBeLessThan(300);
}

const sink = async (name: string) => (await telemetryStatus(controller)).sinks.find((each) => each.name === name);

beforeAll(async () => {
  [controller, receiver] = await Promise.all([TestController.start({ DAYMARK_SPOOL_MB: '1' }), startReceiver()]);
  const simulator = await spawnSimulator(['ru', '--rate', '50', '--limit', '20']);
  simulators.push({ close: simulator.stop });
  await mount(controller, 'ru-1', simulator.port);
});

afterAll(async () => {
  await controller.stop();
  await Promise.all(simulators.map((simulator) => simulator.close()));
  receiver.close();
});

describe('a radio unit that is merely mounted', () => {
  it('has each measurement kept, with its units', async () => {
    await expect.poll(() => measurementsOf(controller, 'ru-1')).toBe(20);
    const series = await seriesOf(controller, 'device=ru-1&source=measurement-result-stats&leaf=latest/value');
    expect(Object.fromEntries(series.map(({ labels, units }) => [labels['measurement-object'], units]))).toEqual({
      RX_POWER: 'mW',
      TX_POWER: 'mW',
      TX_BIAS_COUNT: 'mA',
      VOLTAGE: 'mV',
      TEMPERATURE: 'degrees C',
    });
    expect(series.at(-1)).toMatchObject({
      module: 'o-ran-performance-management',
      path: '/o-ran-performance-management:measurement-result-stats/transceiver-stats/transceiver-measurement-result/latest/value',
      labels: { 'measurement-object': 'VOLTAGE', 'object-unit-id': '0' },
      kind: 'gauge',
      last: { value: expect.closeTo(3300, -2) },
    });
  });

  it('has the counters of each ALD port polled', async () => {
    await expect
      .poll(() => seriesOf(controller, 'device=ru-1&source=ald-communication&leaf=number-of-received-octets'))
      .toMatchObject(['0', '1'].map((port) => ({ labels: { 'port-id': port }, kind: 'counter' })));
  });

  it('has its alarms kept, by fault', async () => {
    await expect
      .poll(() => seriesOf(controller, 'device=ru-1&source=alarm-notif&leaf=fault-severity'))
      .toMatchObject([{ labels: { 'fault-id': '1' }, kind: 'text', last: { text: 'MINOR' } }]);
  });

  it('shows in /metrics, counters and gauges apart', async () => {
    const { text, headers } = await controller.get('/metrics');
    expect(headers.get('content-type')).toContain('text/plain');
    expect(text).toMatch(/^daymark_device_value\{device="ru-1",.*units="mV",measurement_object="VOLTAGE".*\} 3\d{3}/m);
    expect(text).toMatch(
      /^daymark_device_count_total\{device="ru-1",.*leaf="frames-with-wrong-crc".*port_id="1"\} \d/m,
    );
    expect(text).toContain('daymark_mounts{status="connected"} 1\n');
    expect(text).toMatch(/^daymark_http_responses_total\{code="200"\} [1-9]/m);
  });

  it('has its watchdog reset at once, and whenever it reminds us', async () => {
    let resets = 0;
    const setUp = (each) => each.handle('o-ran-supervision:supervision-watchdog-reset', () => void resets++);
    const ru = await device('watched', { kind: 'ru', limit: 0, setUp });
    await expect.poll(() => resets).toBeGreaterThan(0);
    const before = resets;
    await expect
      .poll(() => (ru.device.notify('o-ran-supervision:supervision-notification', {}), resets), { timeout: 20_000 })
      .toBeGreaterThan(before + 1);
    expect(await seriesOf(controller, 'device=watched&source=supervision-watchdog-reset')).toEqual([]);
  });

  it('has its watchdog reset on every session that holds a subscription', async () => {
    const sessions = new Set<number>();
    const setUp = (each) =>
      each.handle('o-ran-supervision:supervision-watchdog-reset', ({ session }) => void sessions.add(session.id));
    const ru = await device('twice', { kind: 'ru', limit: 0, setUp });
    // A replay cannot share the main session's subscription.
    const replay = { input: { stream: 'NETCONF', startTime: new Date().toISOString() } };
    const reply = await controller.post(`${operationsUrl('twice')}/notifications:create-subscription`, replay);
    expect(reply.status, reply.text).toBe(204);
    await expect
      .poll(() => (ru.device.notify('o-ran-supervision:supervision-notification', {}), sessions.size), {
        timeout: 20_000,
      })
      .toBe(2);
  });
});

describe('replay', () => {
  it('fills the gap of a lost connection once, even among equal events of one second', async () => {
    const ru = await device('gap', { kind: 'ru', limit: 0 });
    const second = Math.floor(Date.now() / 1000) * 1000;
    for (let i = 0; i < 2; i++) measure(ru, 7, second);
    await expect.poll(() => measurementsOf(controller, 'gap')).toBe(2);
    ru.device.dropSessions();
    measure(ru, 7, second);
    measure(ru, 8);
    await expect.poll(() => seriesOf(controller, 'device=gap&leaf=value')).toMatchObject([{ last: { value: 8 } }]);
    expect(await measurementsOf(controller, 'gap')).toBe(4);
  });

  it('is done without on a device that has none', async () => {
    const ru = await device('forgetful', { kind: 'ru', limit: 0, replayLimit: 0 });
    ru.device.onSubscribe(() => measure(ru, 5));
    ru.device.dropSessions();
    await expect.poll(() => measurementsOf(controller, 'forgetful')).toBe(1);
  });
});

describe('the query route', () => {
  it('buckets the samples of a range by the time that the device gave', async () => {
    const ru = await device('timed', { kind: 'ru', limit: 0 });
    const start = Math.floor(Date.now() / 60_000 - 60) * 60_000;
    for (const [seconds, value] of [
      [0, 1],
      [5, 3],
      [25, 10],
      [30, 99],
    ])
      measure(ru, value, start + seconds * 1000);
    const at = (seconds: number) => new Date(start + seconds * 1000).toISOString();
    await expect
      .poll(() => seriesOf(controller, 'device=timed&leaf=value&from=-2h'))
      .toMatchObject([{ last: { value: 99 } }]);
    const [series] = await seriesOf(controller, `device=timed&leaf=value&from=${at(0)}&to=${at(30)}&step=10`);
    expect(series.last).toEqual({ time: at(25), value: 10 });
    expect(series.points).toEqual([
      { time: at(0), avg: 2, min: 1, max: 3, count: 2 },
      { time: at(20), avg: 10, min: 10, max: 10, count: 1 },
    ]);
    expect(await seriesOf(controller, 'device=timed&leaf=value')).toEqual([]);
  });

  it('says when its limit left series out', async () => {
    const { json } = await controller.get('/telemetry/v1/series?limit=2');
    expect([json.truncated, json.series.length]).toEqual([true, 2]);
  });

  it.each([
    ['from=yesterday', 'from must look like'],
    ['from=now&to=-1h', 'from must be before to'],
    ['step=0', 'step must be'],
    ['from=-30d&step=1', 'take a longer step'],
    ['label=x', 'NAME=VALUE'],
    ['leaf=a%00', 'NUL'],
    ['node=ru-1', 'unknown parameter'],
  ])('refuses %s', async (query, message) => {
    const { status, json } = await controller.get(`/telemetry/v1/series?${query}`);
    expect([status, json.message]).toEqual([400, expect.stringContaining(message)]);
  });
});

describe('rules', () => {
  it('poll a path and an RPC on the devices that they choose, and say what fails', async () => {
    await Promise.all([device('pi-1', { kind: 'rpi' }), device('other', { kind: 'rpi' })]);
    const input = [
      { name: 'led-id', value: '2' },
      { name: 'led-status', value: 'true' },
    ];
    await configure('rule', {
      name: 'pi',
      device: ['pi-*'],
      module: ['rpi-device'],
      poll: [{ path: '/rpi-device:RpiDevice', interval: 1 }, { path: '/nothing:here' }],
      rpc: [{ name: 'set-led', input }],
    });
    await expect
      .poll(() => seriesOf(controller, 'source=/rpi-device:RpiDevice&leaf=led-status&label=led-id=2'))
      .toMatchObject([{ device: 'pi-1', last: { value: 1, text: 'true' } }]);
    expect(await seriesOf(controller, 'source=set-led&leaf=led-id')).toMatchObject([{ last: { value: 2 } }]);
    expect((await telemetryStatus(controller)).problems).toMatchObject([
      { device: 'pi-1', task: 'rule pi, /nothing:here' },
    ]);
  });

  it('replace the built-in one of their name', async () => {
    const { json } = await controller.get(`${TELEMETRY}/built-in-rule=ru-ald`);
    expect(json['daymark-telemetry:built-in-rule'][0].rpc).toMatchObject([{ name: 'ald-communication' }]);
    await configure('rule', { name: 'ru-ald', enabled: false });
    await device('no-ald', { kind: 'ru', limit: 1 });
    await expect.poll(() => measurementsOf(controller, 'no-ald')).toBe(1);
    expect(await seriesOf(controller, 'device=no-ald&source=ald-communication')).toEqual([]);
  });
});

describe('rights', () => {
  it('hold a user to the data that policies let them read, and keep the configuration from them', async () => {
    await controller.post('/auth/v1/users', { name: 'ann', domainid: 'sdn', password: 'a long password' });
    await controller.post('/auth/v1/domains/sdn/users/ann@sdn/roles', { roleid: 'user@sdn' });
    const hidden = [mountUrl('gap'), `${TOPOLOGY}/node=pi-1/yang-ext:mount/rpi-device:RpiDevice/led-indicators=2`];
    const policies = { 'aaa:policies': { policies: hidden.map((resource) => ({ resource })) } };
    expect((await controller.put('/restconf/data/aaa:http-authorization/policies', policies)).status).toBeLessThan(300);
    const ann = controller.as('ann', 'a long password');

    expect(await measurementsOf(ann, 'ru-1')).toBe(20);
    expect(await seriesOf(ann, 'device=gap')).toEqual([]);
    const leds = await seriesOf(ann, 'source=/rpi-device:RpiDevice&leaf=led-status');
    expect(leds.map(({ labels }) => labels['led-id'])).toEqual(['0', '1', '3']);
    const { text } = await ann.get('/metrics');
    expect([text.includes('device="ru-1"'), text.includes('device="gap"')]).toEqual([true, false]);
    const ledsIn = (page: string) =>
      [...page.matchAll(/device="pi-1".*led-status.*led_id="(\d)"/g)].map(([, id]) => id);
    expect(ledsIn((await controller.get('/metrics')).text)).toContain('2');
    expect(ledsIn(text)).toEqual(['0', '1', '3']);
    expect((await telemetryStatus(ann)).problems).toEqual([]);

    const webhook = { name: 'mine', url: receiver.url, 'mount-status': true };
    expect((await ann.put(`${TELEMETRY}/webhook=mine`, { 'daymark-telemetry:webhook': [webhook] })).status).toBe(403);
    expect((await ann.get(TELEMETRY)).status).toBe(403);
    const anonymous = { authorization: undefined };
    for (const path of ['/metrics', '/telemetry/v1/series'])
      expect((await controller.get(path, anonymous)).status).toBe(401);
  });
});

describe('webhooks', () => {
  let ru: TestSimulator;
  const sent = (path: string) => receiver.requests.filter(({ url }) => url === path);

  beforeAll(async () => {
    ru = await device('loud', { kind: 'ru', limit: 0 });
    const chosen = { device: ['loud'], notification: ['alarm-notif'] };
    await configure('webhook', { name: 'plain', url: `${receiver.url}/plain`, authorization: 'Bearer s3', ...chosen });
    await configure('webhook', {
      name: 'slack',
      url: `${receiver.url}/slack`,
      format: 'slack',
      'mount-status': true,
      ...chosen,
    });
  });

  it('get the chosen notifications, as JSON or as text that Slack will not act on', async () => {
    measure(ru, 1);
    alarm(ru, '<!channel> & co');
    await expect.poll(() => receiver.requests).toHaveLength(2);
    expect(sent('/plain')[0].headers.authorization).toBe('Bearer s3');
    expect(JSON.parse(sent('/plain')[0].body)).toMatchObject({ device: 'loud', source: 'alarm-notif' });
    const { text } = JSON.parse(sent('/slack')[0].body);
    expect(text).toMatch(/^loud: alarm-notif \(fault-id=9, fault-source=fan\) at /);
    expect(text).toContain('fault-text: &lt;!channel&gt; &amp; co');
  });

  it('keep their URL secret, also when it is refused', async () => {
    expect((await controller.get(`${TELEMETRY}/webhook=plain`)).text).not.toMatch(/127\.0\.0\.1|s3/);
    const webhook = { name: 'bad', url: 'not a URL: hush', 'mount-status': true };
    const { status, text } = await controller.put(`${TELEMETRY}/webhook=bad`, {
      'daymark-telemetry:webhook': [webhook],
    });
    expect([status, text.includes('hush')]).toEqual([400, false]);
  });

  it('skip an event that the server calls bad', async () => {
    receiver.answer = ({ body }) => ({ status: body.includes('poison') ? 400 : 200 });
    alarm(ru, 'poison');
    alarm(ru, 'fine');
    await expect.poll(() => sink('webhook-plain')).toMatchObject({ status: 'up', refused: 1, delivered: 2 });
    await expect.poll(() => sink('webhook-slack')).toMatchObject({ delivered: 2 });
  });

  it('get what waited through their outage and a restart, and what the device sent meanwhile', async () => {
    receiver.answer = () => ({ status: 503 });
    receiver.requests.length = 0;
    alarm(ru, 'first');
    await expect.poll(() => sink('webhook-plain')).toMatchObject({ status: 'down' });
    const health = await controller.get('/health/ready');
    expect([health.status, health.json.status]).toEqual([200, 'degraded']);
    expect(health.json.details.telemetry.message).toContain('webhook-plain is not available');

    await controller.program.stop();
    alarm(ru, 'second');
    receiver.answer = () => ({ status: 200 });
    await controller.restart();
    await untilStatus(controller, 'loud');
    await expect
      .poll(() => sent('/plain').map(({ body }) => /first|second/.exec(body)![0]))
      .toEqual(['first', 'second']);
    await expect.poll(() => sent('/slack').map(({ body }) => JSON.parse(body).text)).toContain('loud: connected');
    expect(await measurementsOf(controller, 'ru-1')).toBe(20);
  });

  it('count and log what does not fit in the spool', async () => {
    receiver.answer = () => ({ status: 503 });
    await controller.delete(`${TELEMETRY}/webhook=slack`);
    for (let burst = 1; burst <= 4; burst++) {
      for (let i = 0; i < 400; i++) alarm(ru, 'x'.repeat(255));
      await expect.poll(async () => (await sink('postgresql'))!.delivered).toBeGreaterThanOrEqual(burst * 400);
    }
    const { dropped, waitingBytes, message } = (await sink('webhook-plain'))!;
    expect([dropped > 0, waitingBytes <= 2 ** 20, message]).toEqual([
      true,
      true,
      expect.stringContaining('spool is full'),
    ]);
    expect(controller.program.stderr).toMatch(/"sink":"webhook-plain".*"events were dropped"/);
    expect(await sink('webhook-slack')).toBeUndefined();
  });
});

describe('retention in PostgreSQL', () => {
  it('removes old samples, and the oldest past the limit', async () => {
    const ru = await device('old', { kind: 'ru', limit: 0 });
    measure(ru, 1, Date.now() - 3 * 86_400_000);
    const old = () => seriesOf(controller, 'device=old&from=-9d');
    await expect.poll(old).toHaveLength(1);
    await controller.restart('SIGTERM', { DAYMARK_TELEMETRY_DAYS: '2' });
    await expect.poll(old).toEqual([]);
    expect(await measurementsOf(controller, 'ru-1')).toBe(20);
    await controller.restart('SIGTERM', { DAYMARK_TELEMETRY_MAX_SAMPLES: '100' });
    await expect.poll(() => measurementsOf(controller, 'ru-1')).toBe(0);
  });
});

describe('daymark indexer', () => {
  it('names the settings that it lacks', async () => {
    const env = { KAFKA_BROKERS: `127.0.0.1:${await freePort()}`, ELASTICSEARCH_URL: undefined };
    const { status, stderr } = await daymark(['indexer'], { env }).finished;
    expect([status, stderr]).toEqual([1, 'daymark: the indexer needs KAFKA_BROKERS and ELASTICSEARCH_URL\n']);
  });
});
