import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parseSshKey } from '#netconf';
import type { SimulatorOptions } from '#simulator';
import { addUser } from '../support/accounts.js';
import { Authority } from '../support/certificates.js';
import { TestController, TOPOLOGY } from '../support/controller.js';
import { mount, mountUrl, nodeUrl, operationsUrl, putNode, statusOf, untilStatus } from '../support/mounts.js';
import { daymark, freePort } from '../support/processes.js';
import { simulate, type SimulatorProcess, spawnSimulator } from '../support/simulator.js';

const PASSWORD = 'a device secret';
const RPI = 'rpi-device:RpiDevice';
const CALL_HOME = '/restconf/data/odl-netconf-callhome-server:netconf-callhome-server';

let controller: TestController;
let rpi: SimulatorProcess;
let callPorts: number;
const closers: (() => unknown)[] = [];

beforeAll(async () => {
  callPorts = await freePort(2);
  const ports = { DAYMARK_CALL_HOME_SSH_PORT: `${callPorts}`, DAYMARK_CALL_HOME_TLS_PORT: `${callPorts + 1}` };
  [controller, rpi] = await Promise.all([
    TestController.start({ DAYMARK_LOG_LEVEL: 'debug', ...ports }),
    spawnSimulator(['rpi']),
  ]);
});
afterAll(() => Promise.all([controller?.stop(), rpi?.stop(), ...closers.map((close) => close())]));

async function device(options: SimulatorOptions = {}) {
  const simulator = await simulate({ kind: 'rpi', ...options });
  closers.push(simulator.close);
  return simulator;
}

const errorOf = (reply) => reply.json['ietf-restconf:errors'].error[0];
const failureOf = async (nodeId: string) => (await statusOf(controller, nodeId)).diagnosis.failure;
const keystore = (rpc: string, input: object) =>
  controller.post(`/restconf/operations/netconf-keystore:${rpc}`, { input });
const newKey = (passphrase?: string) =>
  generateKeyPairSync('ed25519')
    .privateKey.export({ type: 'pkcs8', format: 'pem', ...(passphrase && { cipher: 'aes-128-cbc', passphrase }) })
    .toString();
const publicKeyOf = (key: string, passphrase?: string) =>
  parseSshKey(key, passphrase).getPublicSSH().toString('base64');

describe('a node', () => {
  it("mounts the rpi simulator from lighty.io's own example", async () => {
    const node = {
      'node-id': 'rpi-device',
      host: '127.0.0.1',
      port: rpi.port,
      username: 'admin',
      password: 'admin',
      'tcp-only': false,
      'keepalive-delay': 0,
      'netconf-node-configuration:schemaless': false,
    };
    expect((await controller.post(TOPOLOGY, { 'netconf-topology:node': [node] })).status).toBe(201);
    const topology = async () => (await controller.get(`${TOPOLOGY}?content=nonconfig`)).text;
    await expect.poll(topology).toContain('"netconf-node-topology:connection-status":"connected"');
    expect(await topology()).toContain('(urn:tech.pantheon.netconfdevice.rpid?revision=2018-02-25)rpi-device');

    const read = async () => (await controller.get(`${mountUrl('rpi-device')}/${RPI}`)).json[RPI];
    expect((await read()).temperature).toMatch(/^\d+\.\d+$/);
    expect((await read())['led-indicators']).toContainEqual({ 'led-id': 0, 'led-status': false });
    const input = { 'led-id': 0, 'led-status': true };
    const reply = await controller.post(`${operationsUrl('rpi-device')}/rpi-device:set-led`, { input });
    expect(reply.json).toEqual({ 'rpi-device:output': input });
    expect((await read())['led-indicators']).toContainEqual(input);
  });

  it('is taken in every body, has its status in the same shape, and never shows its password', async () => {
    const { port } = await device({ password: PASSWORD });
    const login = { username: 'admin', password: PASSWORD };
    const address = { host: '127.0.0.1', port };
    const prefixed = (members: object) =>
      Object.fromEntries(Object.entries(members).map(([name, value]) => [`netconf-node-topology:${name}`, value]));
    const bodies = {
      b: prefixed({
        ...address,
        port: `${port}`,
        ...login,
        'pass-through': {},
        'between-attempts-timeout-millis': 100,
        'sleep-factor': 1.5,
      }),
      c: prefixed({ ...address, 'login-password-unencrypted': login }),
      d: { 'netconf-node': { ...address, 'login-password': login } },
    };
    for (const [id, body] of Object.entries(bodies)) {
      expect((await controller.put(nodeUrl(id), { node: [{ 'node-id': id, ...body }] })).status).toBe(201);
    }
    const xml = `<node xmlns="urn:TBD:params:xml:ns:yang:network-topology"><node-id>x</node-id>
      <netconf-node xmlns="urn:opendaylight:netconf-node-topology"><host>127.0.0.1</host><port>${port}</port>
      <username>admin</username><password>${PASSWORD}</password></netconf-node></node>`;
    expect((await controller.put(nodeUrl('x'), xml, { 'content-type': 'application/xml' })).status).toBe(201);
    const rpc = '/restconf/operations/netconf-node-topology';
    const input = { 'node-id': 'r', ...address, 'login-password': login };
    expect((await controller.post(`${rpc}:create-device`, { input })).status).toBe(204);
    for (const id of 'bcdxr') await untilStatus(controller, id);

    const [nested] = (await controller.get(`${nodeUrl('d')}?content=nonconfig`)).json['network-topology:node'];
    expect(Object.keys(nested).sort()).toEqual([
      'daymark-mounts:diagnosis',
      'netconf-node-topology:netconf-node',
      'node-id',
    ]);
    expect(nested['netconf-node-topology:netconf-node']).toMatchObject({
      ...address,
      'connection-status': 'connected',
      'session-id': expect.any(Number),
      'negotiated-ssh-transport-parameters': { 'host-key-alg': 'ssh-ed25519' },
    });
    expect((await controller.get(TOPOLOGY)).text + controller.program.output).not.toContain(PASSWORD);

    expect((await controller.post(`${rpc}:delete-device`, { input: { 'node-id': 'r' } })).status).toBe(204);
    expect((await controller.get(nodeUrl('r'))).status).toBe(404);
    const gone = await controller.get(`${mountUrl('r')}/${RPI}`);
    expect([gone.status, errorOf(gone)['error-message']]).toEqual([503, 'Mount point does not exist']);
  });

  it.each([
    [{ 'netconf-node': { host: '127.0.0.1' } }, /not both/],
    [{ 'schema-cache-directory': 'a/../../b' }, /must be a folder inside/],
    [{ 'yang-module-capabilities': { capability: ['lamp'] } }, /NAMESPACE\?module=/],
    [{ 'yang-library': { 'yang-library-url': 'not a url' } }, /http or https/],
    [{ password: '**********' }, /give the real one/],
    [{ 'trusted-host-key': ['yes'] }, /trusted-host-key/],
  ])('is refused with %j', async (more, message) => {
    await expect(putNode(controller, 'refused', rpi.port, more)).rejects.toThrow(message);
    expect((await controller.get(nodeUrl('refused'))).status).toBe(404);
  });

  it('is not mounted in another topology, or with no settings', async () => {
    const other = TOPOLOGY.replace('topology-netconf', 't');
    expect((await controller.put(other, { topology: { 'topology-id': 't' } })).status).toBe(201);
    await controller.put(`${other}/node=n`, { node: { 'node-id': 'n', host: '127.0.0.1', port: rpi.port } });
    await controller.put(nodeUrl('a b/c'), { node: { 'node-id': 'a b/c' } });
    expect((await controller.get(other)).text + (await controller.get(nodeUrl('a b/c'))).text).not.toContain('status');
    expect([(await controller.delete(other)).status, (await controller.delete(nodeUrl('a b/c'))).status]).toEqual([
      204, 204,
    ]);
  });

  it('cannot be pointed elsewhere by a user who does not know its password', async () => {
    const user = await addUser(controller, 'mover', 'user');
    const { port } = await device();
    await mount(user, 'guarded', rpi.port, { trace: true });
    expect((await user.post(`${nodeUrl('guarded')}/daymark-mounts:read-trace`)).status).toBe(403);
    const change = (more: object) => user.patch(nodeUrl('guarded'), { node: [{ 'node-id': 'guarded', ...more }] });
    expect(errorOf(await change({ port }))['error-message']).toMatch(/give the password again/);
    await expect(putNode(user, 'guarded', port, { password: '**********' })).rejects.toThrow(/give the password again/);
    expect((await change({ host: 'localhost', password: '**********' })).status).toBe(403);
    expect((await user.put(`${nodeUrl('guarded')}/netconf-node-topology:port`, { port })).status).toBe(403);
    expect([
      (await change({ 'keepalive-delay': 9 })).status,
      (await change({ port, password: 'admin' })).status,
    ]).toEqual([204, 204]);
  });

  it('skips locking when the older setting says so', async () => {
    const simulator = await device({ tcp: true });
    const url = `${await mount(controller, 'unlocked', simulator.port, { 'tcp-only': true })}/${RPI}/device-name`;
    simulator.device.failAt('lock', 'refuse', { times: Infinity });
    expect((await controller.put(url, { 'device-name': 'x' })).text).toMatch(/told to refuse this lock/);
    const optional =
      '/restconf/data/netconf-node-optional:netconf-node-fields-optional/topology=topology-netconf/node=unlocked';
    await controller.put(`${optional}/datastore-lock`, { 'datastore-lock': { 'datastore-lock-allowed': false } });
    expect((await controller.put(url, { 'device-name': 'x' })).status).toBe(204);
  });

  it('overrides capabilities, and traces its messages with secrets masked', async () => {
    const capability = ['urn:ietf:params:netconf:capability:writable-running:1.0'];
    const url = await mount(controller, 'traced', (await device()).port, {
      trace: true,
      'non-module-capabilities': { override: true, capability },
      'odl-hello-message-capabilities': { capability: ['urn:ietf:params:netconf:base:1.0', 'urn:example:ours'] },
    });
    await controller.put(`${url}/${RPI}/device-name`, { 'device-name': 'admin' });
    const trace = await controller.post(`${nodeUrl('traced')}/daymark-mounts:read-trace`);
    const sent = trace.json['daymark-mounts:output'].message.filter((m) => m.direction === 'sent').map((m) => m.text);
    expect(sent[0]).toContain('urn:example:ours');
    expect(sent.find((text) => text.includes('<edit-config>'))).toMatch(/<running\/>.*>\*{10}<\/device-name>/);
    const before = await statusOf(controller, 'traced');
    expect(before['available-capabilities']['available-capability'][0]).toEqual({
      capability: capability[0],
      'capability-origin': 'user-defined',
    });

    await controller.delete(`${nodeUrl('traced')}/daymark-mounts:trace`);
    expect((await controller.post(`${nodeUrl('traced')}/daymark-mounts:read-trace`)).status).toBe(400);
    expect((await statusOf(controller, 'traced'))['session-id']).toBe(before['session-id']);
    await controller.post(`${nodeUrl('traced')}/daymark-mounts:reconnect`);
    expect((await untilStatus(controller, 'traced'))['session-id']).not.toBe(before['session-id']);
  });

  it('passes XML through when it is schemaless', async () => {
    const simulator = await device();
    const url = await mount(controller, 'raw', simulator.port, { schemaless: true });
    const name = '<RpiDevice xmlns="urn:tech.pantheon.netconfdevice.rpid"><device-name>raw</device-name></RpiDevice>';
    const xml = { 'content-type': 'application/yang-data+xml', accept: 'application/yang-data+xml' };
    const running = `${url}/daymark-schemaless:running`;
    expect(
      (await controller.patch(running, `<running xmlns="urn:daymark:schemaless">${name}</running>`, xml)).status,
    ).toBe(204);
    expect((await controller.get(running, xml)).text).toContain(name);
    const request = (operation: string) =>
      controller.post(
        `${operationsUrl('raw')}/daymark-schemaless:request`,
        { input: { operation } },
        { accept: xml.accept },
      );
    expect((await request('<get-config><source><running/></source></get-config>')).text).toContain(name);
    expect((await request('<get/></rpc><rpc><close-session/>')).status).toBe(400);
  });
});

describe('the diagnosis', () => {
  it('tells why a device is not connected, and when it is tried next', async () => {
    const port = await freePort();
    await putNode(controller, 'late', port, { 'backoff-multiplier': 1 });
    await expect
      .poll(async () => (await statusOf(controller, 'late')).diagnosis)
      .toMatchObject({
        failure: { reason: 'refused' },
        attempts: expect.toSatisfy((attempts) => attempts > 1),
        'next-retry': expect.any(String),
      });
    expect((await controller.get(`${mountUrl('late')}/${RPI}`)).status).toBe(503);
    await device({ port });
    expect((await untilStatus(controller, 'late')).diagnosis).toMatchObject({
      attempts: 0,
      'last-heard': expect.any(String),
      'round-trip-time': expect.any(String),
    });
  });

  it('tells a wrong password from silence, and gives up when told to', async () => {
    const silent = createServer((socket) => socket.resume()).listen(await freePort(), '127.0.0.1');
    closers.push(() => silent.close());
    await putNode(controller, 'wrong', rpi.port, { password: PASSWORD, 'max-connection-attempts': 2 });
    await expect.poll(() => silent.listening).toBe(true);
    await putNode(controller, 'silent', (silent.address() as any).port, {
      'connection-timeout-millis': 200,
      'max-connection-attempts': 1,
    });
    const wrong = await untilStatus(controller, 'wrong', 'unable-to-connect');
    expect(wrong.diagnosis).toMatchObject({ failure: { reason: 'authentication' }, attempts: 2 });
    expect(wrong['connected-message']).toMatch(/refused the login of "admin"/);
    expect((await untilStatus(controller, 'silent', 'unable-to-connect')).diagnosis.failure.reason).toBe('timed-out');
  });

  it('names the setting that lets an old device in', async () => {
    const { port } = await device({ quirks: ['sha1-kex', 'cbc-ciphers'] });
    const kex = { 'key-exchange': { 'key-exchange-alg': ['diffie-hellman-group14-sha1'] } };
    await putNode(controller, 'old', port);
    await expect
      .poll(() => failureOf('old'))
      .toMatchObject({
        reason: 'algorithms',
        message: expect.stringMatching(
          /offers diffie-hellman-group14-sha1;.*ssh-transport-parameters\/key-exchange\/key-exchange-alg/,
        ),
      });
    await putNode(controller, 'old', port, { protocol: { 'ssh-transport-parameters': kex } });
    await expect.poll(async () => (await failureOf('old'))?.message).toMatch(/aes128-cbc.*encryption-alg/);
    const shared = { encryption: { 'encryption-alg': ['aes128-gcm@openssh.com', 'aes128-cbc'] } };
    const types = { 'topology-netconf': { 'ssh-transport-topology-parameters': shared } };
    await controller.put(`${TOPOLOGY}/topology-types`, { 'topology-types': types });
    await untilStatus(controller, 'old');
  });
});

describe('a host key', () => {
  it('that changes stops the mount until it is accepted', async () => {
    const first = await device();
    await mount(controller, 'pinned', first.port);
    await first.close();
    const second = await device({ port: first.port, hostKey: newKey() });
    const { diagnosis, 'connected-message': message } = await untilStatus(controller, 'pinned', 'unable-to-connect');
    expect([diagnosis.failure.reason, second.device.status.sessions]).toEqual(['host-key', 0]);
    const [, body, url] = /differs from the pinned .* POST (\S+) to (\S+)$/.exec(message)!;
    expect((await controller.post(url!, body)).status).toBe(204);
    await untilStatus(controller, 'pinned');
  });

  it('can be set in advance, or required to be', async () => {
    const hostKey = newKey();
    const { port } = await device({ hostKey });
    await putNode(controller, 'preset', port, { 'host-key-policy': 'strict' });
    const { diagnosis } = await untilStatus(controller, 'preset', 'unable-to-connect');
    await putNode(controller, 'preset', port, { 'trusted-host-key': [`ssh-ed25519 ${publicKeyOf(newKey())} other`] });
    expect((await untilStatus(controller, 'preset', 'unable-to-connect'))['connected-message']).toMatch(
      /is not trusted/,
    );
    await mount(controller, 'preset', port, { 'trusted-host-key': [diagnosis['host-key-fingerprint']] });
    await mount(controller, 'preset', port, { 'trusted-host-key': [publicKeyOf(hostKey)] });
  });
});

describe('the keystore', () => {
  const authority = new Authority();
  const addTlsKey = (name: string, issuer = authority) => {
    const { key, certificate } = issuer.issue(name);
    return keystore('add-private-key', {
      'private-key': [{ name, data: key.replace(/-----.*-----/g, ''), 'certificate-chain': [certificate] }],
    });
  };
  const trust = (name: string, certificate: string) =>
    keystore('add-trusted-certificate', { 'trusted-certificate': [{ name, certificate }] });
  const callStatus = async (name: string) =>
    (await controller.get(`${CALL_HOME}/allowed-devices/device=${name}/device-status`)).json?.[
      'odl-netconf-callhome-server:device-status'
    ];
  const allow = (name: string, members: object) =>
    controller.put(`${CALL_HOME}/allowed-devices/device=${name}`, { device: [{ 'unique-id': name, ...members }] });

  it('logs in with an SSH key, which it checks and never shows', async () => {
    const key = newKey('open sesame');
    const add = (passphrase: string) =>
      keystore('add-keystore-entry', { 'key-credential': [{ 'key-id': 'k', 'private-key': key, passphrase }] });
    expect([(await add('wrong')).status, (await add('open sesame')).status]).toEqual([400, 204]);
    const { port } = await device({ authorizedKeys: [`ssh-ed25519 ${publicKeyOf(key, 'open sesame')}`] });
    await mount(controller, 'keyed', port, { 'key-based': { username: 'admin', 'key-id': 'k' } });
    expect((await controller.get('/restconf/data/netconf-keystore:keystore')).text).not.toMatch(/PRIVATE|sesame/);
    expect((await keystore('remove-keystore-entry', { 'key-id': ['k'] })).status).toBe(204);
    expect((await controller.get('/restconf/data/netconf-keystore:keystore/key-credential=k')).status).toBe(404);
  });

  it('mounts over TLS once the device is trusted, trying each key', async () => {
    const { port } = await device({ tls: authority.issue('device') });
    expect([(await addTlsKey('foreign', new Authority())).status, (await addTlsKey('ours')).status]).toEqual([
      204, 204,
    ]);
    expect((await trust('bad', 'nonsense!')).status).toBe(400);
    await putNode(controller, 'tls', port, { protocol: { name: 'TLS' } });
    expect((await untilStatus(controller, 'tls', 'unable-to-connect'))['connected-message']).toMatch(/not trusted/);
    await trust('authority', authority.certificate);
    await untilStatus(controller, 'tls');
    await mount(controller, 'tls', port, {
      protocol: { name: 'TLS', 'key-id': ['ours'], tls: { 'excluded-versions': ['TLSv1.3'] } },
    });
    expect((await controller.get(`${mountUrl('tls')}/${RPI}`)).status).toBe(200);
  });

  it('lets a device call home over TLS, and finds the key for it', async () => {
    const tls = authority.issue('caller');
    await Promise.all([addTlsKey('foreign', new Authority()), addTlsKey('ours'), trust('caller', tls.certificate)]);
    await allow('absent', { 'tls-client-params': { 'certificate-id': 'none', 'key-id': 'foreign' } });
    await allow('tls-caller', { 'tls-client-params': { 'certificate-id': 'caller', 'key-id': 'ours' } });
    await device({ tls, port: undefined, callHome: { host: '127.0.0.1', port: callPorts + 1, retryMs: 50 } });
    await untilStatus(controller, 'tls-caller');
    expect([await callStatus('tls-caller'), await callStatus('absent')]).toEqual(['CONNECTED', 'DISCONNECTED']);
    expect((await controller.get(`${mountUrl('tls-caller')}/${RPI}`)).status).toBe(200);
  });

  it('is not needed to call home over SSH', async () => {
    const caller = await device({ port: undefined, callHome: { host: '127.0.0.1', port: callPorts, retryMs: 50 } });
    const hostKey = caller.hostKeys[0]!.split(' ')[1];
    const strangers = async () =>
      (await controller.get(`${CALL_HOME}?content=nonconfig`)).json?.[
        'odl-netconf-callhome-server:netconf-callhome-server'
      ]['allowed-devices'].device.filter((each) => each['device-status'] === 'FAILED_NOT_ALLOWED');
    await expect
      .poll(strangers)
      .toMatchObject([
        { 'unique-id': expect.stringMatching(/^127\.0\.0\.1:\d+$/), 'ssh-client-params': { 'host-key': hostKey } },
      ]);

    await allow('caller', {
      'ssh-client-params': { 'host-key': hostKey, credentials: { username: 'admin', passwords: ['no'] } },
    });
    await expect.poll(() => callStatus('caller')).toBe('FAILED_AUTH_FAILURE');
    await allow('caller', { 'ssh-host-key': hostKey, credentials: { username: 'admin', passwords: ['no', 'admin'] } });
    const session = (await untilStatus(controller, 'caller'))['session-id'];
    expect([await callStatus('caller'), await strangers()]).toEqual(['CONNECTED', []]);
    expect((await controller.get(`${mountUrl('caller')}/${RPI}`)).status).toBe(200);
    expect((await controller.get(`${nodeUrl('caller')}?content=config`)).status).toBe(404);
    caller.device.dropSessions();
    await expect.poll(async () => (await statusOf(controller, 'caller'))['session-id']).toBeGreaterThan(session);

    await controller.delete(`${CALL_HOME}/allowed-devices/device=caller`);
    await expect.poll(async () => (await controller.get(nodeUrl('caller'))).status).toBe(404);
    const credentials = { username: 'admin', passwords: ['admin'] };
    await controller.put(`${CALL_HOME}/global`, {
      global: { credentials, 'accept-all-ssh-keys': true, 'mount-point-naming-strategy': 'IP_ONLY' },
    });
    await untilStatus(controller, '127.0.0.1');
    await caller.close();
    await expect.poll(async () => (await controller.get(nodeUrl('127.0.0.1'))).status).toBe(404);
  });
});

it('logs what an old device that calls home offers, and the setting that lets it in', async () => {
  const callHome = { host: '127.0.0.1', port: callPorts, retryMs: 50 };
  const caller = await device({ port: undefined, callHome, quirks: ['sha1-kex'] });
  await expect
    .poll(() => controller.program.output)
    .toMatch(/warn.*offers diffie-hellman-group14-sha1;.*ssh-transport-topology-parameters\/key-exchange/i);
  await caller.close();
});

it('imports an inventory with a result for each row, and lists it', async () => {
  const file = join(controller.dataDir, 'inventory.csv');
  const rows = [
    `csv 1;127.0.0.1;${rpi.port};admin;admin`,
    `csv 2;127.0.0.1;${rpi.port};admin;${PASSWORD}`,
    'csv 3;127.0.0.1;70000;a;b',
  ];
  writeFileSync(file, `\uFEFFName;IP address;Port;User;Password\r\n${rows.join('\r\n')}\r\n`);
  const command = (...args: string[]) => daymark(['devices', ...args], { env: controller.env }).finished;
  const { status, stdout } = await command('import', file);
  expect(stdout).toMatch(
    /^2 +csv 1 +created +connected\n3 +csv 2 +created +connecting +the device refused the login.*\n4 +csv 3 +refused +- +port: .*\n2 of 3 imported, 1 connected\n/m,
  );
  expect([status, stdout.includes(PASSWORD)]).toEqual([1, false]);
  const listed = (await command('list')).stdout;
  expect(listed).toMatch(new RegExp(`^csv 1 +127.0.0.1:${rpi.port} +connected$`, 'm'));
  expect(listed).toMatch(/^d +127.0.0.1:\d+ +connected$/m);
});

it('remounts after kill -9 from the schema store, with the pinned keys', async () => {
  const [same, changed] = [await device(), await device()];
  await Promise.all([mount(controller, 'same', same.port), mount(controller, 'changed', changed.port)]);
  await controller.program.stop('SIGKILL');
  await changed.close();
  await device({ port: changed.port, hostKey: newKey() });
  same.device.failAt('get-schema', 'ignore', { times: Infinity });
  await controller.restart();
  expect((await untilStatus(controller, 'same')).diagnosis['schema-source']).toBe('store');
  expect((await controller.get(`${mountUrl('same')}/${RPI}`)).status).toBe(200);
  expect((await untilStatus(controller, 'changed', 'unable-to-connect')).diagnosis.failure.reason).toBe('host-key');
});
