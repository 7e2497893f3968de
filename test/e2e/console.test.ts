import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Client, TestController } from '../support/controller.js';
import { mountUrl, nodeUrl, putNode } from '../support/mounts.js';
import { daymark } from '../support/processes.js';
import { Tapi } from '../support/tapi.js';

let controller: TestController;
let stranger: Client;

const untilSetUp = () =>
  expect.poll(() => controller.program.output, { timeout: 100_000 }).toContain('the demo is set up');

beforeAll(async () => {
  controller = await TestController.start({}, ['--demo']);
  stranger = new Client(controller.url, undefined);
});
afterAll(() => controller.stop());

describe("the console's files", () => {
  it.each(['/', '/console', '/console/', '/console/devices/modules?device=a%2Fb'])(
    'serves the page at %s with no login',
    async (path) => {
      const { status, headers, text } = await stranger.get(path);
      expect([status, headers.get('content-type'), headers.get('cache-control')]).toEqual([
        200,
        'text/html; charset=utf-8',
        'no-cache',
      ]);
      expect(text).toContain('<title>Daymark</title>');
      expect(headers.get('content-security-policy')).toMatch(
        /^default-src 'none'; script-src 'self'; .*frame-ancestors 'none'/,
      );
      expect(headers.get('content-security-policy')).not.toMatch(/unsafe|data:|\*/);
    },
  );

  it('serves what the page names, compressed for those who ask', async () => {
    const paths = [...(await stranger.get('/')).text.matchAll(/(?:src|href)="(.*?)"/g)].map(([, path]) => path);
    expect(paths.length).toBeGreaterThan(2);
    for (const path of paths) {
      const zipped = await stranger.get(path, { 'accept-encoding': 'gzip' });
      const plain = await stranger.get(path, { 'accept-encoding': 'gzip;q=0, identity' });
      expect(
        [zipped, plain].map(({ status, headers }) => [status, headers.get('content-encoding')]),
        path,
      ).toEqual([
        [200, 'gzip'],
        [200, null],
      ]);
      expect(zipped.text === plain.text).toBe(true);
      expect(plain.headers.get('cache-control')).toContain('immutable');
    }
  });

  it.each(['/console/assets/gone.js', '/console/assets/..%2F..%2Fcli/src/main.js'])(
    'has nothing at %s',
    async (path) => {
      expect((await stranger.get(path)).status).toBe(404);
    },
  );

  it.each(['/devices', '/consoles', '/auth/v1/nothing', '/restconf/nothing'])(
    "leaves the API's own answers at %s",
    async (path) => {
      const browser = { accept: 'text/html,*/*' };
      expect([(await stranger.get(path, browser)).status, (await controller.get(path, browser)).status]).toEqual([
        401, 404,
      ]);
    },
  );
});

describe('--demo', () => {
  async function situation() {
    await untilSetUp();
    const { node = [], service = [] } = await new Tapi(controller).overview();
    const drift = (await controller.get('/restconf/data/daymark-changes:drift')).json['daymark-changes:drift'].device;
    return {
      nodes: node.filter(({ connected }) => connected).length,
      services: service.map(({ kind, status }) => `${kind} ${status}`),
      compared: drift.length,
      drifted: drift.filter(({ status }: any) => status !== 'in-sync').map((each: any) => each['node-id']),
      board: (await controller.get(`${mountUrl('rpi-1')}/rpi-device:RpiDevice/device-name`)).json[
        'rpi-device:device-name'
      ],
    };
  }

  it('sets up a network, and has it again after a restart, with the edits made to it', async () => {
    const expected = { nodes: 15, services: ['100GE up'], compared: 14, drifted: ['ru-3'], board: 'rooftop' };
    await expect.poll(situation, { timeout: 100_000 }).toEqual(expected);
    await controller.put(`${mountUrl('rpi-1')}/rpi-device:RpiDevice/device-name`, {
      'rpi-device:device-name': 'cellar',
    });
    await controller.restart();
    await expect.poll(situation, { timeout: 100_000 }).toEqual({ ...expected, board: 'cellar' });
  }, 240_000);

  it("refuses to replace a device of the user's", async () => {
    const { json } = await controller.get(`${nodeUrl('ru-2')}/netconf-node-topology:netconf-node/port`);
    await putNode(controller, 'ru-2', json['netconf-node-topology:port']);
    await controller.program.stop();
    const { status, stderr } = await daymark(['serve', '--demo'], { env: controller.env }).finished;
    expect(status).toBe(1);
    expect(stderr).toContain('daymark: the demo would replace your device "ru-2"');
  });
});
