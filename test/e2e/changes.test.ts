import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { DataFolder } from '#database';
import { addUser, ALL_ACTIONS, policy, setPolicies } from '../support/accounts.js';
import { callChanges, CHANGES_DATA, merging, recordOf } from '../support/changes.js';
import { TestController } from '../support/controller.js';
import { EventListener } from '../support/events.js';
import { mount, mountUrl, nodeUrl, putNode, untilStatus } from '../support/mounts.js';
import { LAB_DEVICE } from '../support/peers.js';
import { COMMAND, daymark } from '../support/processes.js';
import { simulate } from '../support/simulator.js';

const TOP = '/lab-device:device';
const START = {
  hostname: 'start',
  'dns-server': ['10.0.0.1', '10.0.0.2', '10.0.0.3'],
  port: [{ name: 'p1', type: 'lab-device:ethernet', address: '10.1.1.1' }],
};
const NAMES = ['a', 'b', 'weak'];

let controller, strong, weak, devices;
const call = (rpc, input, client = controller) => callChanges(client, rpc, input);
const apply = (members, more = {}, client = controller) =>
  call('apply', { 'node-id': NAMES, edit: merging(members), ...more }, client);
const held = (name) => devices[name].config.get(TOP);
const hostnames = () => NAMES.map((name) => held(name).hostname);
const errorsOf = (reply) => reply.json['ietf-restconf:errors'].error;
const latestId = async (name) =>
  (await call('list-changes', { 'node-id': name, limit: 1 })).output.change[0]['change-id'];
const cli = (args, input?) => daymark(args, { env: controller.env, input }).finished;

beforeAll(async () => {
  [controller, strong, weak] = await Promise.all([
    TestController.start(),
    simulate({ models: [LAB_DEVICE], count: 2 }),
    simulate({ models: [LAB_DEVICE], capabilities: { candidate: false, 'rollback-on-error': false } }),
  ]);
  devices = { a: strong.devices[0], b: strong.devices[1], weak: weak.device };
  await Promise.all([
    mount(controller, 'a', strong.ports[0]),
    mount(controller, 'b', strong.ports[1]),
    mount(controller, 'weak', weak.port),
  ]);
});
beforeEach(async () => {
  await Promise.all(NAMES.map((name) => untilStatus(controller, name)));
  for (const name of NAMES) devices[name].config.put(TOP, START);
});
afterAll(() => Promise.all([controller.stop(), strong.close(), weak.close()]));

describe('a change', () => {
  it('reaches every device, and says which had the weaker promise', async () => {
    const device = [
      { 'node-id': 'a', edit: merging({ hostname: 'x' }) },
      { 'node-id': 'weak', edit: merging({ hostname: 'y' }) },
    ];
    const { output } = await call('apply', { 'dry-run': false, comment: 'c', device });
    expect(output).toMatchObject({
      status: 'committed',
      user: 'admin@sdn',
      comment: 'c',
      device: [
        {
          'node-id': 'a',
          promise: 'confirmed-commit',
          difference: [{ path: `${TOP}/hostname`, operation: 'updated', before: 'start', after: 'x' }],
        },
        { 'node-id': 'weak', promise: 'compensating-edit' },
      ],
    });
    expect(hostnames()).toEqual(['x', 'start', 'y']);
    expect(devices.a.status).toMatchObject({ locks: [], awaitsConfirmation: false });
    expect((await apply({ hostname: 'z' }, { 'change-id': output['change-id'] })).status).toBe(409);
  });

  it('can be written in XML', async () => {
    const value = '<device xmlns="urn:example:lab-device"><hostname>xml</hostname></device>';
    const body = `<input xmlns="urn:daymark:changes"><node-id>a</node-id><edit><edit-id>1</edit-id><operation>merge</operation><target>${TOP}</target><value>${value}</value></edit></input>`;
    const reply = await controller.post('/restconf/operations/daymark-changes:apply', body, {
      'content-type': 'application/xml',
      accept: 'application/xml',
    });
    expect(reply.text).toContain('<after>xml</after>');
  });

  it('as a dry run shows the diff and the NETCONF, asks the device, and changes nothing', async () => {
    const seen = [];
    onTestFinished(devices.a.intercept(({ name }) => void seen.push(name)));
    const { output } = await apply({ port: [{ name: 'p1', dhcp: [null] }] }, { 'dry-run': true });
    expect(output.status).toBe('planned');
    expect(output.device[0].difference.map(({ path, operation }) => `${operation} ${path}`)).toEqual([
      `deleted ${TOP}/port=p1/address`,
      `created ${TOP}/port=p1/dhcp`,
    ]);
    expect(output.device[0].netconf.map((xml) => /^<([\w-]+)/.exec(xml)[1])).toEqual([
      'edit-config',
      'validate',
      'commit',
      'commit',
    ]);
    expect(seen).toEqual(expect.arrayContaining(['validate', 'discard-changes']));
    expect(NAMES.map(held)).toEqual([START, START, START]);
  });

  it.each([
    ['a bad value', { hostname: 'UPPER' }, 'invalid-value'],
    ['a broken constraint', { port: [{ name: 'p1', mtu: 9000 }] }, 'operation-failed'],
  ])('with %s is refused with the reason for each device', async (_, members, tag) => {
    const reply = await apply(members);
    expect(reply.status).toBeGreaterThanOrEqual(400);
    expect(
      errorsOf(reply).map((error) => [error['error-tag'], /^device "(\w+)"/.exec(error['error-message'])[1]]),
    ).toEqual(NAMES.map((name) => [tag, name]));
    expect(NAMES.map(held)).toEqual([START, START, START]);
  });

  it('that names an unknown device changes none', async () => {
    const reply = await call('apply', { 'node-id': ['a', 'nobody'], edit: merging({ hostname: 'x' }) });
    expect([reply.status, errorsOf(reply)[0]['error-message']]).toEqual([
      503,
      expect.stringContaining('device "nobody"'),
    ]);
    expect(held('a')).toEqual(START);
  });

  it('says when a device could not be put back, refuses other writes to it, and keeps trying', async () => {
    // The first edit only asks, the second is the change, and the rest are attempts to undo it.
    const faults = [undefined, 'disconnect-after'];
    const allow = devices.weak.intercept(({ name }) =>
      name !== 'edit-config' ? undefined : faults.length ? faults.shift() : 'refuse',
    );
    onTestFinished(allow);
    const id = randomUUID();
    const reply = await apply({ hostname: 'x' }, { 'change-id': id });
    expect(errorsOf(reply).map((error) => error['error-tag'])).toEqual([
      'resource-denied-transport',
      'rollback-failed',
    ]);
    expect(hostnames()).toEqual(['start', 'start', 'x']);
    await expect
      .poll(async () => (await controller.patch(`${mountUrl('weak')}${TOP}`, { device: { hostname: 'y' } })).text)
      .toContain(`change ${id} is not yet undone`);
    expect((await recordOf(controller, id)).status).toBe('undoing');
    allow();
    await expect.poll(async () => (await recordOf(controller, id)).status).toBe('undone');
    expect(hostnames()).toEqual(['start', 'start', 'start']);
  });

  it.each([
    ['a', 'commit'],
    ['weak', 'edit-config'],
  ])('fails if %s answers ok to %s and does nothing', async (name, operation) => {
    onTestFinished(devices[name].failAt(operation, { reply: '<ok/>' }, { times: Infinity }));
    expect(errorsOf(await apply({ hostname: 'x' }))).toMatchObject([
      { 'error-app-tag': 'not-applied', 'error-info': { 'node-id': name, 'device-path': `${TOP}/hostname` } },
    ]);
    expect(NAMES.map(held)).toEqual([START, START, START]);
    expect((await apply({ hostname: 'x' }, { 'check-result': false })).output.status).toBe('committed');
  });

  it('that failed on a device that is not locked is not committed by the next write', async () => {
    const simulator = await simulate({ models: [LAB_DEVICE] });
    onTestFinished(() => controller.delete(nodeUrl('unlocked')).then(() => simulator.close()));
    const url = await mount(controller, 'unlocked', simulator.port, { 'lock-datastore': false });
    simulator.device.failAt('edit-config', 'disconnect-after');
    expect((await apply({ hostname: 'x' }, { 'node-id': ['a', 'unlocked'] })).status).toBe(503);
    await expect.poll(async () => (await controller.put(`${url}${TOP}/syslog`, { syslog: {} })).status).toBe(201);
    expect(simulator.device.config.get(TOP)).toEqual({ syslog: {} });
  });

  it('is not held to constraints that a device already breaks elsewhere', async () => {
    const text = `module m { namespace "urn:m"; prefix m;
      container top { leaf name { type string; } leaf size { type uint8; must ". < 5"; } } }`;
    const simulator = await simulate({ models: [{ file: 'm.yang', text }] });
    onTestFinished(() => controller.delete(nodeUrl('invalid')).then(() => simulator.close()));
    await mount(controller, 'invalid', simulator.port);
    const reply = '<data><top xmlns="urn:m"><size>9</size></top></data>';
    simulator.device.failAt('get-config', { reply }, { times: Infinity });
    const plan = (top) =>
      call('apply', {
        'dry-run': true,
        'node-id': ['invalid'],
        edit: [{ 'edit-id': '1', operation: 'merge', target: '/m:top', value: { top } }],
      });
    expect([(await plan({ name: 'n' })).status, (await plan({ size: 8 })).status]).toEqual([200, 412]);
  });

  it('can be abandoned on a device that never lets it finish', async () => {
    const allow = devices.a.failAt('commit', 'refuse', { skip: 1, times: 1000 });
    const { output } = await apply({ hostname: 'x' });
    expect(output.status).toBe('committing');
    expect(
      (await call('abandon', { 'change-id': output['change-id'] })).output.device.map(({ state }) => state),
    ).toEqual(['abandoned', 'settled', 'settled']);
    allow();
    // The session was dropped to end the confirmed commit, so the device may still be reconnecting.
    let reply;
    await expect.poll(async () => (reply = await apply({ hostname: 'y' })).status).not.toBe(503);
    expect(reply.output?.status, reply.text).toBe('committed');
  });

  it('neither deadlocks nor mixes with others that overlap it', async () => {
    const orders = [NAMES, NAMES.toReversed(), ['b', 'weak', 'a']];
    const replies = await Promise.all(
      Array.from({ length: 12 }, (_, i) => apply({ hostname: `h${i}` }, { 'node-id': orders[i % 3] })),
    );
    for (const { output } of replies)
      expect(new Set(output.device.map(({ difference }) => difference[0].before)).size).toBe(1);
    expect(new Set(hostnames()).size).toBe(1);
  });
});

describe('a confirm window', () => {
  it('keeps other writers out until the change is confirmed', async () => {
    const { output } = await apply({ hostname: 'x' }, { 'confirm-timeout': 600 });
    expect([output.status, hostnames(), devices.a.status.awaitsConfirmation]).toEqual([
      'awaiting-confirmation',
      ['x', 'x', 'x'],
      true,
    ]);
    expect(errorsOf(await apply({ hostname: 'y' }))[0]).toMatchObject({
      'error-tag': 'in-use',
      'error-message': expect.stringContaining(output['change-id']),
    });
    devices.a.dropSessions();
    await call('confirm', { 'change-id': output['change-id'] });
    await expect.poll(async () => (await recordOf(controller, output['change-id'])).status).toBe('committed');
    expect([hostnames(), devices.a.status.awaitsConfirmation]).toEqual([['x', 'x', 'x'], false]);
  });

  it('undoes the change when it lapses, says so, and cannot then be confirmed', async () => {
    const listener = await EventListener.open(
      controller,
      '/restconf/streams/json/NETCONF?filter=/daymark-changes:change-decided',
    );
    onTestFinished(() => listener.close());
    const id = (await apply({ hostname: 'x' }, { 'confirm-timeout': 1 })).output['change-id'];
    await expect
      .poll(() => listener.events.filter((event) => event.includes(id) && event.includes('"undo')))
      .not.toEqual([]);
    await expect.poll(async () => (await recordOf(controller, id)).status).toBe('undone');
    expect(hostnames()).toEqual(['start', 'start', 'start']);
    expect(errorsOf(await call('confirm', { 'change-id': id }))[0]['error-message']).toContain('it is undone');
  });

  it('can be cancelled', async () => {
    const id = (await apply({ hostname: 'x' }, { 'confirm-timeout': 600 })).output['change-id'];
    expect((await call('cancel', { 'change-id': id })).output.status).toBe('undone');
    expect(hostnames()).toEqual(['start', 'start', 'start']);
  });
});

describe('the history', () => {
  it.each([
    ['a new entry', 'PUT', '/vlan=7', { vlan: [{ id: 7 }] }],
    ['a leaf in a new entry', 'PUT', '/vlan=7/name', { name: 'n' }],
    ['a leaf in an old entry', 'PUT', '/port=p1/description', { description: 'd' }],
    ['another case of a choice', 'PUT', '/port=p1/dhcp', { dhcp: [null] }],
    ['a deletion from the middle of an ordered list', 'DELETE', '/dns-server=10.0.0.2', undefined],
    ['a deletion of everything', 'DELETE', '', undefined],
  ])('has a single edit, and can revert it: %s', async (_, method, path, body) => {
    expect((await controller.request(method, `${mountUrl('a')}${TOP}${path}`, body)).status).toBeLessThan(300);
    const id = await latestId('a');
    expect(await recordOf(controller, id)).toMatchObject({ kind: 'edit', user: 'admin@sdn', status: 'committed' });
    expect(held('a')).not.toEqual(START);
    expect((await call('revert', { reverts: id })).output).toMatchObject({
      kind: 'revert',
      reverts: id,
      status: 'committed',
    });
    expect(held('a')).toEqual(START);
  });

  it('shares with a PUT the one read before it', async () => {
    const requests = [];
    onTestFinished(devices.a.intercept(({ name }) => void requests.push(name)));
    const url = `${mountUrl('a')}${TOP}/vlan=7`;
    for (const status of [201, 204]) {
      requests.length = 0;
      expect((await controller.put(url, { vlan: [{ id: 7 }] })).status).toBe(status);
      const steps = requests.filter((name) => name.endsWith('-config'));
      expect(steps).toEqual(['get-config', 'edit-config', 'get-config']);
    }
  });

  it('refuses a revert that later changes overlap, naming them, until they are reverted', async () => {
    const [first, other, second] = [
      await apply({ hostname: 'x' }),
      await apply({ syslog: {} }),
      await apply({ hostname: 'y' }),
    ].map(({ output }) => output['change-id']);
    const refusal = await call('revert', { reverts: first });
    expect([refusal.status, refusal.text.includes(second), refusal.text.includes(other)]).toEqual([409, true, false]);
    await call('revert', { reverts: second });
    await call('revert', { reverts: first });
    expect(held('weak')).toEqual({ ...START, syslog: {} });
    expect((await call('revert', { reverts: first })).text).toContain('was already reverted by');
  });

  it('is paged', async () => {
    const ids = [await apply({ hostname: 'x' }), await apply({ hostname: 'y' })].map(
      ({ output }) => output['change-id'],
    );
    const page = (await call('list-changes', { limit: 1 })).output;
    const next = (await call('list-changes', { limit: 1, before: page.next })).output;
    expect([page, next].map(({ change }) => change[0]['change-id'])).toEqual(ids.reverse());
  });
});

describe('drift', () => {
  const check = async (name = 'a', client = controller) =>
    (await call('check-drift', { 'node-id': [name] }, client)).output.device[0];
  beforeEach(() => call('take-snapshot', {}));

  it('is what others changed, by typed value, and not what Daymark did', async () => {
    await apply({ hostname: 'ours' });
    devices.a.config.merge(TOP, { port: [{ name: 'p1', mtu: 1500 }] });
    expect((await check()).status).toBe('in-sync');
    devices.a.config.merge(TOP, { hostname: 'theirs' });
    expect(await check()).toMatchObject({
      status: 'drifted',
      difference: [{ path: `${TOP}/hostname`, before: 'ours', after: 'theirs' }],
    });
    await call('restore', { 'node-id': ['a'] });
    expect(held('a').hostname).toBe('ours');
    expect((await controller.get(`${CHANGES_DATA}drift/device=a/status`)).json).toEqual({
      'daymark-changes:status': 'in-sync',
    });
  });

  it('is still found, and restored, after an upgrade takes away a node that the history has', async () => {
    const version = (revision, more) => {
      const text = `module m { namespace "urn:m"; prefix m; revision ${revision};
        container top { leaf name { type string; } ${more} } }`;
      return simulate({ models: [{ file: 'm.yang', text }] });
    };
    const [old, next] = await Promise.all([
      version('2025-01-01', 'leaf gone { type string; }'),
      version('2026-01-01', ''),
    ]);
    onTestFinished(() => controller.delete(nodeUrl('upgraded')).then(() => Promise.all([old.close(), next.close()])));
    const url = await mount(controller, 'upgraded', old.port);
    await call('take-snapshot', { 'node-id': ['upgraded'] });
    await controller.put(`${url}/m:top`, { top: { name: 'ours', gone: 'g' } });
    await controller.put(`${url}/m:top/gone`, { gone: 'h' });
    const id = await latestId('upgraded');
    await controller.delete(nodeUrl('upgraded'));
    await mount(controller, 'upgraded', next.port);
    await expect.poll(() => check('upgraded')).toMatchObject({ difference: [{ path: '/m:top/name', before: 'ours' }] });
    expect(errorsOf(await call('revert', { reverts: id }))[0]['error-app-tag']).toBe('schema-changed');
    await call('restore', { 'node-id': ['upgraded'] });
    expect(next.device.config.get('/m:top')).toEqual({ name: 'ours' });
  });

  it('that a caller may not read is not named when they are refused a restore', async () => {
    const user = await addUser(controller, 'bob', 'user');
    await setPolicies(controller, policy(`${mountUrl('a')}${TOP}/vlan`), policy('/**', { user: ALL_ACTIONS }));
    onTestFinished(() => setPolicies(controller));
    devices.a.config.merge(TOP, { vlan: [{ id: 4077 }] });
    const reply = await call('restore', { 'node-id': ['a'], 'dry-run': true }, user);
    expect([reply.status, reply.text.includes('4077')]).toEqual([403, false]);
  });

  it('is found on a schedule', async () => {
    await controller.put(`${CHANGES_DATA}settings`, { settings: { 'drift-check-interval': 1 } });
    onTestFinished(() => controller.delete(`${CHANGES_DATA}settings`));
    devices.b.config.merge(TOP, { hostname: 'theirs' });
    await expect.poll(async () => (await controller.get(`${CHANGES_DATA}drift/device=b`)).text).toContain('theirs');
  });

  it('keeps a bounded number of snapshots, encrypted, and readable while the device is down', async () => {
    await controller.put(`${CHANGES_DATA}settings`, { settings: { 'snapshots-per-device': 2 } });
    devices.b.config.merge(TOP, { hostname: 'very-private' });
    const id = (await call('take-snapshot', { 'node-id': ['b'] })).output.device[0]['snapshot-id'];
    await putNode(controller, 'b', strong.ports[1], { password: 'wrong' });
    onTestFinished(() => mount(controller, 'b', strong.ports[1]));
    await untilStatus(controller, 'b', 'connecting');
    expect(
      (await controller.get(`${CHANGES_DATA}snapshots/device=b/snapshot`)).json['daymark-changes:snapshot'],
    ).toHaveLength(2);
    expect((await controller.get(`${CHANGES_DATA}snapshots/device=b/snapshot=${id}`)).text).toContain('very-private');
    expect((await check('b')).status).toBe('unknown');

    const sql = new pg.Client({
      host: `${new DataFolder(controller.dataDir).runPath}/sql`,
      user: 'daymark',
      database: 'postgres',
    });
    await sql.connect();
    const { rows } = await sql.query('SELECT configuration FROM snapshot WHERE id = $1', [id]).finally(() => sql.end());
    expect(rows[0].configuration + Buffer.from(rows[0].configuration, 'base64').toString('latin1')).not.toContain(
      'very-private',
    );
  });

  it('and history show a caller only what they may read, and they change nothing without every right', async () => {
    const user = await addUser(controller, 'ann', 'user');
    await setPolicies(
      controller,
      policy(`${mountUrl('a')}${TOP}/hostname`),
      policy(`${mountUrl('b')}/**`),
      policy('/**', { user: ALL_ACTIONS }),
    );
    onTestFinished(() => setPolicies(controller));
    expect((await apply({ hostname: 'x' }, { 'node-id': ['a', 'weak'] }, user)).status).toBe(403);
    const wipe = [{ 'edit-id': '1', operation: 'delete', target: TOP }];
    expect((await call('apply', { 'node-id': ['a', 'weak'], edit: wipe }, user)).status).toBe(403);
    expect(NAMES.map(held)).toEqual([START, START, START]);

    const id = (await apply({ hostname: 'x', syslog: {} })).output['change-id'];
    expect(
      (await recordOf(user, id)).device.map((each) => [
        each['node-id'],
        each.difference.length,
        each['hidden-differences'],
      ]),
    ).toEqual([
      ['a', 1, 1],
      ['weak', 2, undefined],
    ]);
    expect((await call('revert', { reverts: id }, user)).status).toBe(403);

    devices.a.config.merge(TOP, { hostname: 'very-private' });
    expect(JSON.stringify(await check('a', user))).not.toContain('very-private');
    expect((await call('check-drift', { 'node-id': ['b'] }, user)).status).toBe(403);
    expect((await call('take-snapshot', { 'node-id': ['a'] }, user)).status).toBe(403);
    const snapshot = (await call('take-snapshot', { 'node-id': ['a'] })).output.device[0]['snapshot-id'];
    const seen = (await user.get(`${CHANGES_DATA}snapshots/device=a/snapshot=${snapshot}`)).text;
    expect([seen.includes('10.0.0.1'), seen.includes('very-private')]).toEqual([true, false]);
  });
});

it.each([
  ['the connection breaks', (response) => response.destroy()],
  ['a proxy gives up', (response) => response.writeHead(504).end()],
])('the command does not claim that nothing changed when %s', async (_, answer) => {
  const server = createServer((request, response) => request.resume().on('end', () => answer(response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const env = { DAYMARK_URL: `http://127.0.0.1:${server.address().port}`, DAYMARK_PASSWORD: 'any' };
  const id = randomUUID();
  const input = JSON.stringify({ 'change-id': id });
  expect(await daymark(['change', 'apply', '-'], { env, input }).finished).toMatchObject({
    status: 4,
    stderr: expect.stringContaining(`daymark change log ${id}`),
  });
});

it('the command waits for input that is slow to come through a pipe that does not block', async () => {
  // Opening the stream makes the pipe non-blocking. The input ends only once the command has begun to read it so.
  const preload = `process.stdin.once('newListener', () => console.log('reading'))`;
  const child = spawn(process.execPath, [
    '--import',
    `data:text/javascript,${preload}`,
    COMMAND,
    'change',
    'plan',
    '-',
  ]);
  child.stdout.once('data', () => child.stdin.end('[]'));
  expect(await text(child.stderr)).toContain('-: expected an object');
});

it('is all there on the command line', async () => {
  const file = `\ufeff${JSON.stringify({ input: { 'node-id': NAMES, edit: merging({ hostname: 'x' }) } })}`;
  const diff = `a\n  ${TOP}/hostname\n  - "start"\n  + "x"\n`;
  const planned = await cli(['change', 'plan', '--exit-code', '-'], file);
  expect(planned, planned.stderr).toMatchObject({
    status: 3,
    stdout: expect.stringContaining(diff),
  });
  expect(hostnames()).toEqual(['start', 'start', 'start']);
  const applied = await cli(['change', 'apply', '-m', 'why', '-'], file);
  const [, id] = /change (\S+) committed: 3 of 3 devices/.exec(applied.stdout);
  expect((await cli(['change', 'revert', id])).status).toBe(0);
  expect(await cli(['change', 'apply', '-'], file.replace('"x"', '"X"'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('device "weak"'),
  });

  expect((await cli(['drift', '--accept'])).status).toBe(0);
  devices.a.config.merge(TOP, { hostname: 'x' });
  const drifted = await daymark(['drift'], { env: { ...controller.env, FORCE_COLOR: '1' } }).finished;
  expect(drifted).toMatchObject({ status: 3, stdout: expect.stringContaining('\x1b[32m  + "x"') });
  expect((await cli(['drift', '--restore'])).status).toBe(0);
  expect(held('a')).toEqual(START);
});
