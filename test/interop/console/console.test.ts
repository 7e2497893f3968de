import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { YangError } from '#yang';
import { ADMIN_PASSWORD, TestController, TOPOLOGY } from '../../support/controller.js';
import { mount, mountUrl, nodeUrl, statusOf } from '../../support/mounts.js';
import { needPackages } from '../../support/peers.js';
import { run } from '../../support/processes.js';
import { simulate, type TestSimulator } from '../../support/simulator.js';
import { launchChromium, Operator } from './browser.js';

const MARKUP = `<img src=x onerror=alert(1)><b id=injected>it's 100%2F, a/b & c?`;
const BOARD = '/rpi-device:RpiDevice';

const PANEL = `module panel {
  yang-version 1.1; namespace "urn:panel"; prefix p;
  identity colour; identity red { base colour; } identity blue { base colour; }
  container panel {
    description "${MARKUP}";
    leaf level { type uint8 { range "1..9"; } description "${MARKUP}"; }
    leaf serial { type uint64; }
    leaf gain { type decimal64 { fraction-digits 2; } }
    leaf speed { type union { type string { pattern "auto"; } type uint16; } }
    leaf colour { type identityref { base colour; } }
    leaf flags { type bits { bit a; bit b; } }
    leaf locked { type empty; }
    leaf note { type string; }
    leaf-list route { type string; ordered-by user; }
    choice feed { leaf mains { type uint16; } leaf battery { type string; } }
    list port {
      key "slot name";
      leaf slot { type uint8; } leaf name { type string; }
      container limits { leaf rate { type uint32; } }
      action reset { input { leaf hard { type boolean; } } output { leaf was { type string; } } }
    }
  }
}`;
const PANEL_DATA = { note: 'old', route: ['a', 'b', 'c'], mains: 230 };

let controller: TestController;
let browser: Browser;
let admin: Operator;
let rpi: TestSimulator;
let panel: TestSimulator;

beforeAll(async () => {
  [controller, browser, rpi, panel] = await Promise.all([
    TestController.start({}, ['--demo']),
    launchChromium(),
    simulate({ kind: 'rpi' }),
    simulate({ models: [{ file: 'panel.yang', text: PANEL }] }),
  ]);
  await vi.waitFor(() => expect(controller.program.output).toContain('the demo is set up'), 120_000);
  admin = await Operator.at(browser, controller.url);
  await admin.open('/');
  await admin.logIn('admin', ADMIN_PASSWORD);
  await admin.sees('Devices by status');
});
afterEach(() => expect(admin.faults.splice(0)).toEqual([]));
afterAll(async () => {
  await browser?.close();
  await Promise.all([controller?.stop(), rpi?.close(), panel?.close()]);
});

const region = (name: string, { page } = admin) => page.getByRole('region', { name, exact: true });

async function accessible(operator = admin) {
  expect.soft(await operator.barriers(), operator.page.url()).toEqual([]);
}

async function save() {
  await admin.press('Review changes');
  await admin.submit('Save');
}

describe('logging in', () => {
  it('refuses a wrong password, keeps the URL that was asked for, and revokes the token at the end', async () => {
    const user = await Operator.at(browser, controller.url);
    await user.open('/devices', { q: 'ru-' });
    await user.logIn('admin', 'wrong');
    await user.page.getByRole('alert').waitFor();
    await accessible(user);
    await user.logIn('admin', ADMIN_PASSWORD);
    await user.sees(/^3 of \d+ devices$/);

    const token = await user.page.evaluate<string>('localStorage.getItem("daymark-token")');
    const statusWithToken = async () => (await controller.get(TOPOLOGY, { authorization: `Bearer ${token}` })).status;
    expect(await statusWithToken()).toBe(200);
    await user.press('Log out');
    await expect.poll(statusWithToken).toBe(401);

    const form = new URLSearchParams({ grant_type: 'password', username: 'admin', password: ADMIN_PASSWORD });
    const given = (
      await controller.post('/oauth2/token', `${form}`, { 'content-type': 'application/x-www-form-urlencoded' })
    ).json.access_token;
    await user.press('Use a token instead');
    await user.fill({ 'Bearer token': given });
    await user.press('Log in');
    await user.sees(/^3 of \d+ devices$/);
    await controller.post('/oauth2/revoke', given, { 'content-type': 'text/plain' });
    await user.sees('Your login has ended');
    expect(user.faults).toEqual([]);
    await user.page.close();
  });

  it('opens on an overview of the demo, and says so when the controller falls silent', async () => {
    await admin.page.goto(controller.url);
    for (const text of ['All connected', 'All up', 'From 3 devices', '1 not in sync', 'Name the weather station'])
      await admin.sees(text);
    await accessible();
    await admin.page.context().setOffline(true);
    await admin.sees('The controller does not answer');
    await admin.page.context().setOffline(false);
    await admin.page.getByRole('alert').waitFor({ state: 'detached' });
  });

  it('remembers the theme', async () => {
    const background = () => admin.page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await admin.press('Use the dark theme');
    await admin.page.reload();
    await expect.poll(background).not.toBe(light);
    await admin.press('Use the system theme');
    expect(await background()).toBe(light);
  });
});

describe('devices', () => {
  it('adds one, says why it does not connect, and takes the right password', async () => {
    await admin.open('/devices');
    await admin.press('Add device');
    await admin.fill({ Name: 'ru-1', Host: '127.0.0.1', Port: `${rpi.port}`, 'User name': 'admin', Password: 'wrong' });
    await expect(admin.submit('Add device')).rejects.toThrow(/exists/);
    await accessible();
    await admin.submit('Add device', { Name: 'garden' });
    await admin.sees('The login was refused');
    await accessible();

    await admin.press('Edit');
    await admin.submit('Save', { 'New password': 'admin' });
    await admin.sees('NETCONF capabilities');
    expect(await statusOf(controller, 'garden')).toMatchObject({ 'connection-status': 'connected', port: rpi.port });

    await admin.follow('Modules');
    await admin.sees('urn:tech.pantheon.netconfdevice.rpid');
    await accessible();
    await admin.press('rpi-device');
    await admin.sees('rpc set-led', admin.dialog);
    await admin.page.keyboard.press('Escape');

    await admin.press('Remove');
    await admin.submit('Remove device');
    expect((await controller.get(`${nodeUrl('garden')}?content=config`)).status).toBe(404);
  });

  it('shows notifications as they come, and the trace', async () => {
    await admin.open('/devices/notifications', { device: 'ru-1' });
    await region('Notifications').locator('summary').nth(1).click();
    await admin.sees('"measurement-object": "TEMPERATURE"', region('Notifications').locator('pre'));
    await accessible();
    await admin.follow('Trace');
    await admin.press('Start tracing');
    await expect
      .poll(async () => {
        await admin.press('Refresh');
        return region('NETCONF trace').innerText();
      })
      .toContain('<notification>');
    await admin.press('Stop tracing');
    await admin.sees('Tracing is off');
  });
});

describe('the data browser', () => {
  const device = MARKUP;
  const path = '/panel:panel';

  beforeAll(() => Promise.all([mount(controller, 'shed', rpi.port), mount(controller, device, panel.port)]));

  it('is reached by keyboard, shows a diff before it saves, and reverts the edit from the history', async () => {
    await admin.open('/data', { device: 'shed' });
    await admin.page
      .getByRole('navigation', { name: 'Data tree' })
      .getByRole('link', { name: /^RpiDevice/ })
      .focus();
    await admin.page.keyboard.press('ArrowRight');
    await admin.sees('led-indicators');
    for (const key of ['ArrowDown', 'ArrowLeft', 'Enter']) await admin.page.keyboard.press(key);
    await admin.fill({ 'device-name': 'potting shed' });
    await admin.page.keyboard.press('Enter');
    expect(await admin.dialog.locator('del, ins').allTextContents()).toEqual([
      '  "device-name": "rpi-1"',
      '  "device-name": "potting shed"',
    ]);
    await accessible();
    expect(rpi.device.config.get(`${BOARD}/device-name`)).toBe('rpi-1');
    await admin.submit('Save');
    expect(rpi.device.config.get(`${BOARD}/device-name`)).toBe('potting shed');

    await admin.follow('Changes');
    await admin.sees('"potting shed"', region('Selected change'));
    await accessible();
    await admin.press('Revert');
    await admin.sees('"rpi-1"', admin.dialog.locator('ins'));
    await admin.submit('Revert');
    expect(rpi.device.config.get(`${BOARD}/device-name`)).toBe('rpi-1');
  });

  it('calls an RPC from a typed form', async () => {
    await admin.open('/data', { device: 'shed', path: '/rpi-device:set-led' });
    await admin.fill({ 'led-id': '7' });
    await admin.sees('The range is 0 to 3.');
    await admin.fill({ 'led-id': '2' });
    await admin.choose('led-status', 'true');
    await admin.press('Call set-led');
    expect(JSON.parse(await region('Output').locator('pre').innerText())).toEqual({ 'led-id': 2, 'led-status': true });
    expect(rpi.device.state.get(`${BOARD}/led-indicators=2/led-status`)).toBe(true);
    await accessible();
  });

  it('writes each kind of value in its own JSON form, and leaves alone what others changed meanwhile', async () => {
    panel.device.config.put(path, PANEL_DATA);
    await admin.open('/data', { device, path });
    await admin.fill({
      level: '3',
      serial: '18446744073709551615',
      speed: '100',
      note: '',
      'route 1': 'c',
      'route 3': 'x/y,z',
    });
    await admin.choose('colour', 'panel:blue');
    await admin.choose('feed', 'battery');
    await admin.fill({ battery: 'lead' });
    for (const label of ['b', 'locked']) await admin.page.getByLabel(label, { exact: true }).check();
    await accessible();
    panel.device.config.put(`${path}/gain`, '1.5');
    await save();
    expect(panel.device.config.get(path)).toEqual({
      level: 3,
      serial: '18446744073709551615',
      gain: '1.5',
      speed: 100,
      colour: expect.stringMatching(/^(panel:)?blue$/),
      flags: 'b',
      locked: [null],
      route: ['c', 'b', 'x/y,z'],
      battery: 'lead',
    });
  });

  it('creates a list entry, calls its action, and deletes it', async () => {
    panel.device.config.put(path, PANEL_DATA);
    panel.device.handle('/panel:panel/port/reset', ({ input }: any) => ({ was: input.hard ? 'hard' : 'soft' }));
    await admin.open('/data', { device, path: `${path}/port` });
    await admin.press('Add entry');
    await admin.press('Add limits');
    await admin.submit('Create', { slot: '1', name: MARKUP, rate: '10' });
    expect(panel.device.config.get(`${path}/port`)).toEqual([{ slot: 1, name: MARKUP, limits: { rate: 10 } }]);

    await admin.follow(/^reset/, region('Selected node'));
    await admin.choose('hard', 'true');
    await admin.press('Call reset');
    await admin.sees('"was": "hard"');
    await admin.follow('port', region('Selected node'));
    await admin.sees('1 to 1 of 1');
    await accessible();
    await admin.follow(MARKUP, region('Selected node').getByRole('table'));
    await admin.press('Delete');
    await admin.submit('Delete');
    expect(panel.device.config.get(`${path}/port`)).toBeUndefined();
  });

  it('replaces a node from JSON, unless it has changed since it was read', async () => {
    panel.device.config.put(path, PANEL_DATA);
    await admin.open('/data', { device, path, view: 'config' });
    const fields = { 'Configuration as JSON': '{"panel:panel": {"level": 5}}' };
    await admin.fill(fields);
    panel.device.config.put(`${path}/note`, 'theirs');
    await expect(save()).rejects.toThrow(/has changed/);
    await admin.press('Cancel');
    await admin.press('Discard');
    await expect.poll(() => admin.page.getByLabel('Configuration as JSON').inputValue()).toContain('theirs');
    await admin.fill(fields);
    await save();
    expect(panel.device.config.get(path)).toEqual({ level: 5 });
  });

  it('asks before it drops an edit, and copies it as a command that curl runs', async () => {
    await needPackages('curl');
    panel.device.config.put(path, PANEL_DATA);
    await admin.open('/data', { device, path });
    const note = `it's $(not) "run" \\ \`here\``;
    await admin.fill({ note });
    admin.page.once('dialog', (question) => void question.dismiss());
    await admin.follow('Overview');
    await admin.press('Review changes');
    await admin.press('Copy as curl', admin.dialog);
    await admin.sees('Copied');
    const command = await admin.page.evaluate<string>('navigator.clipboard.readText()');
    expect(command).not.toMatch(/bearer/i);
    await run('sh', ['-c', command.replace("'admin@sdn'", `'admin@sdn:${ADMIN_PASSWORD}' --noproxy '*'`)]);
    expect(panel.device.config.get(`${path}/note`)).toBe(note);
    await admin.press('Cancel');
  });

  it('keeps markup in a name, a description, a value and an error as text', async () => {
    panel.device.config.put(path, { note: MARKUP });
    const inert = async () => expect(await admin.page.locator('#injected, img[src=x]').count()).toBe(0);
    await admin.open('/devices', { q: 'onerror' });
    await admin.follow(MARKUP);
    await admin.sees('NETCONF capabilities');
    expect(await admin.page.getByRole('heading', { level: 1 }).textContent()).toBe(MARKUP);
    await inert();

    await admin.follow('Browse data');
    await admin.follow(/^panel/, region('Selected node'));
    expect(await admin.page.getByLabel('note').inputValue()).toBe(MARKUP);
    expect(await admin.page.locator('.description').textContent()).toBe(MARKUP);
    panel.device.failAt('edit-config', new YangError('operation-failed', '', `no: ${MARKUP}`), { times: 1 });
    await admin.fill({ note: '' });
    await expect(save()).rejects.toThrow(`no: ${MARKUP}`);
    await inert();
    await admin.submit('Save');
    expect((await controller.get(`${mountUrl(device)}${path}/note`)).status).toBe(404);
  });

  it('runs under a policy that refuses markup from text altogether', async () => {
    await admin.open('/');
    await expect(admin.page.evaluate('document.body.innerHTML = "<b>x</b>"')).rejects.toThrow(/TrustedHTML/);
    await expect.poll(() => admin.faults.splice(0).join()).toMatch(/TrustedHTML/);
  });
});

it('orders a service between two nodes of the graph, shows its route, and deletes it', async () => {
  const services = async () =>
    (await controller.get('/restconf/data/daymark-optical:optical/service')).json['daymark-optical:service'];
  await admin.open('/topology');
  await admin.press(/^XPDR-LON-XPDR3,/);
  await admin.page.getByRole('button', { name: /^XPDR-AMS-XPDR2,/ }).press('Enter');
  await admin.press('Order service');
  await admin.sees(/^up$/, region('Services').locator('[aria-current]'));
  const route = ['XPDR-LON-XPDR3', 'ROADM-LON', 'ROADM-AMS', 'XPDR-AMS-XPDR2'];
  expect(await admin.page.getByRole('list', { name: 'Route' }).getByRole('link').allTextContents()).toEqual(route);
  expect(await admin.page.locator('.fibre.route').count()).toBe(3);
  expect(await services()).toContainEqual(expect.objectContaining({ status: 'up', 'route-node': route }));
  await accessible();

  await admin.press('Delete');
  await admin.submit('Delete service');
  await admin.sees('and 1 service.');
  expect(await services()).toHaveLength(1);
});

it('marks a node of the graph when its device is lost', async () => {
  await admin.open('/topology');
  await admin.page.getByRole('button', { name: 'ROADM-ZRH, ROADM', exact: true }).waitFor();
  const password = `${nodeUrl('ROADM-ZRH')}/netconf-node-topology:netconf-node/login-password-unencrypted/password`;
  expect((await controller.put(password, { 'netconf-node-topology:password': 'wrong' })).status).toBe(204);
  await admin.page.getByRole('button', { name: 'ROADM-ZRH, ROADM, not connected' }).waitFor();
  await admin.open('/data', { device: 'ROADM-ZRH' });
  await admin.follow('See its diagnosis');
  await admin.sees('The login was refused');
});

it('draws charts that move, and links to Kibana only when there is one', async () => {
  await admin.open('/telemetry');
  const chart = admin.page.getByRole('figure', { name: 'Received power' });
  const drawing = () => chart.locator('canvas').evaluate((canvas: any) => canvas.toDataURL());
  await admin.sees('The transceiver is running warm');
  await accessible();
  const [legend, picture] = [await chart.getByRole('list').innerText(), await drawing()];
  expect(legend).toMatch(/ru-1 0\.\d+\s+ru-2 0\.\d+\s+ru-3 0\.\d+/);
  await expect.poll(() => chart.getByRole('list').innerText()).not.toBe(legend);
  await expect.poll(drawing).not.toBe(picture);

  const link = admin.page.getByRole('link', { name: 'Open Kibana' });
  expect(await link.count()).toBe(0);
  const json = { ...(await controller.get('/telemetry/v1/status')).json, kibana: `${controller.url}/kibana` };
  await admin.page.route('**/telemetry/v1/status', (route) => route.fulfill({ json }));
  expect(await link.getAttribute('href')).toBe(json.kibana);
  await admin.page.unrouteAll();
});

it('shows drift, and restores the device', async () => {
  await admin.open('/changes/drift');
  await admin.sees('=VOLTAGE/active', region('Selected device'));
  await accessible();
  await admin.press('Restore ours');
  await admin.submit('Restore');
  const leaf =
    '/o-ran-performance-management:performance-measurement-objects/transceiver-measurement-objects=VOLTAGE/active';
  expect(Object.values((await controller.get(mountUrl('ru-3') + leaf)).json)).toEqual([true]);
});

it('creates a read-only user, who is refused an edit; the audit log shows it, and explains why', async () => {
  await admin.open('/access/roles');
  await admin.press('Add role');
  await admin.submit('Add role', { Name: 'viewer' });
  await accessible();
  await admin.follow('Policies');
  await admin.press('Add policy');
  await admin.dialog.getByLabel('viewer may get').check();
  await accessible();
  await admin.submit('Save policy', { Resource: '/**' });
  await admin.press('Add policy');
  await admin.submit('Save policy', { Resource: '/metrics' });
  await admin.press('Try it earlier', admin.page.getByRole('row', { name: /metrics/ }));
  await expect.poll(() => region('Policies').locator('td code').allTextContents()).toEqual(['/metrics', '/**']);
  await admin.follow('Users');
  await admin.press('Add user');
  await admin.dialog.getByLabel('viewer').check();
  await admin.submit('Add user', { Name: 'vera', Password: 'looks only' });
  await admin.sees('viewer', admin.page.getByRole('row', { name: /vera@sdn/ }));
  await accessible();

  const vera = await Operator.at(browser, controller.url);
  await vera.open('/data', { device: 'rpi-1', path: BOARD });
  await vera.logIn('vera', 'looks only');
  await vera.fill({ 'device-name': 'mine' });
  expect(await vera.page.getByRole('link', { name: 'Access' }).count()).toBe(0);
  await vera.press('Review changes');
  await expect(vera.submit('Save')).rejects.toThrow(/Not allowed/);
  expect((await controller.get(`${mountUrl('rpi-1')}${BOARD}/device-name`)).json).toEqual({
    'rpi-device:device-name': 'rooftop',
  });
  expect(vera.faults).toEqual([]);
  await vera.page.close();

  await expect
    .poll(async () => (await controller.get('/auth/v1/audit?outcome=denied&action=patch')).text)
    .toContain('vera');
  await admin.follow('Audit log');
  await admin.fill({ User: 'vera@sdn' });
  await admin.choose('Action', 'patch');
  await admin.press('Search');
  await expect.poll(() => admin.page.getByRole('row').count()).toBe(2);
  await accessible();
  await admin.follow('Why?');
  await admin.sees(/Because .*\/\*\*.* gives patch to none of the user's roles/, region('Explain'));
  await accessible();
});

it('scrolls and searches 10,000 devices with only a screenful of rows in the page', async () => {
  // With no host, they dial nobody.
  const node = Array.from({ length: 10_000 }, (_, i) => ({
    'node-id': `zone-${i + 1}`,
    'netconf-node-topology:netconf-node': {},
  }));
  expect((await controller.patch(TOPOLOGY, { topology: [{ 'topology-id': 'topology-netconf', node }] })).status).toBe(
    204,
  );
  await admin.open('/devices');
  await admin.sees(/^10,0\d\d devices$/);
  await accessible();
  const table = admin.page.getByRole('table');
  await table.evaluate((element) => element.scrollTo(0, element.scrollHeight));
  await admin.sees('zone-10000');
  expect(await table.getByRole('row').count()).toBeLessThan(50);

  await admin.page.keyboard.press('/');
  await admin.page.keyboard.type('zone-777');
  await admin.sees(/^11 of 10,0\d\d devices$/);
  await admin.press('Name');
  await expect.poll(() => table.getByRole('link').first().textContent()).toBe('zone-7779');
});
