import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { LAB_DEVICE, type Peer, startPeer } from '../support/peers.js';
import { simulate } from '../support/simulator.js';

const NODES = 'network-topology:network-topology/topology=topology-netconf/node';

describe('lighty.io as a client of our simulator', () => {
  let lighty: Peer;
  beforeAll(async () => void (lighty = await startPeer('lighty')));
  afterAll(() => lighty?.stop());

  async function send(method: string, path: string, body?: object) {
    const response = await fetch(`${lighty.facts.url}/restconf/${path}`, {
      method,
      headers: { 'content-type': 'application/json', accept: 'application/json' },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, text, json: text.startsWith('{') ? JSON.parse(text) : undefined };
  }

  async function mount(id: string, port: number) {
    const login = { username: 'admin', password: 'admin' };
    const settings = { host: '127.0.0.1', port, 'login-password-unencrypted': login };
    await send('PUT', `data/${NODES}=${id}`, {
      node: [{ 'node-id': id, 'netconf-node-topology:netconf-node': settings }],
    });
    const status = async () => (await send('GET', `data/${NODES}=${id}?content=nonconfig`)).text;
    await expect.poll(status, { timeout: 90_000, interval: 250 }).toContain('"connected"');
    const [node] = JSON.parse(await status())['network-topology:node'];
    const unavailable =
      node['netconf-node-topology:netconf-node']['unavailable-capabilities']['unavailable-capability'];
    // Of any device with notifications it asks these two published revisions, which the device never announced.
    expect(unavailable.map(({ capability }) => capability.split('revision=')[1]).sort()).toEqual([
      '2008-07-14)notifications',
      '2013-07-15)ietf-yang-types',
    ]);
    return `${NODES}=${id}/yang-ext:mount`;
  }

  it('mounts an rpi, reads its sensors and calls its RPC', async () => {
    const simulator = await simulate({ kind: 'rpi' });
    const at = await mount('rpi', simulator.port);
    const led = { 'led-id': 2, 'led-status': true };
    expect((await send('POST', `operations/${at}/rpi-device:set-led`, { input: led })).json).toEqual({
      'rpi-device:output': led,
    });
    const board = (await send('GET', `data/${at}/rpi-device:RpiDevice`)).json['rpi-device:RpiDevice'];
    expect(board['led-indicators']).toContainEqual(led);
    expect(Number(board.temperature)).toBeGreaterThan(15);
    await simulator.close();
  });

  it.each([
    { id: 'both', capabilities: { nmda: true } },
    { id: 'running', capabilities: { candidate: false } },
  ])('creates, merges and deletes on a device with $id', async ({ id, capabilities }) => {
    const simulator = await simulate({ models: [LAB_DEVICE], capabilities });
    const { device } = simulator;
    const url = `data/${await mount(id, simulator.port)}/lab-device:device/port=eth0%2F1`;
    const held = () => device.config.get('/lab-device:device/port=eth0%2F1');
    const port = { name: 'eth0/1', type: 'lab-device:optical', 'tx-power': '-3.5' };

    expect((await send('PUT', url, { port: [port] })).status).toBe(201);
    expect(held()).toEqual(port);
    expect((await send('PATCH', url, { port: [{ name: 'eth0/1', description: 'a < b' }] })).status).toBe(200);
    expect((await send('GET', `${url}?content=config`)).json['lab-device:port']).toMatchObject([
      { type: 'lab-device:optical', description: 'a < b' },
    ]);

    const refused = await send('PUT', url, { port: [{ ...port, mtu: 9000 }] });
    expect(refused.status).toBeGreaterThanOrEqual(400);
    expect(held()).toEqual({ ...port, description: 'a < b' });
    await expect.poll(() => device.status).toMatchObject({ locks: [], uncommittedChanges: false });

    expect((await send('DELETE', url)).status).toBe(204);
    expect(held()).toBeUndefined();
    await simulator.close();
  });
});
