import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { SimulatorOptions } from '#simulator';
import { childElement, decodeXml, parseXml, sameData, serializeContent } from '#yang-data';
import { corpus } from '../support/corpus.js';
import { LAB_DEVICE, needPackages } from '../support/peers.js';
import { REPOSITORY, run, temporaryFolder } from '../support/processes.js';
import { openSession, simulate } from '../support/simulator.js';

async function start(options: SimulatorOptions) {
  const simulator = await simulate(options);
  onTestFinished(() => simulator.close());
  return simulator;
}

const filesIn = (folder: string) => readdirSync(folder).map((name) => join(folder, name));

describe('clients that we did not write', () => {
  it('ncclient locks, edits, commits, filters and subscribes', async () => {
    await needPackages('python3-ncclient');
    const { port, device } = await start({ models: [LAB_DEVICE] });
    const outcome = await run('/usr/bin/python3', [join(REPOSITORY, 'test/peers/ncclient_peer.py'), `${port}`]);
    expect(outcome.status, outcome.stderr).toBe(0);
    expect(JSON.parse(outcome.stdout)).toMatchObject({
      schema: readFileSync(LAB_DEVICE, 'utf8'),
      secondLock: { tag: 'lock-denied' },
      notification: expect.stringContaining('netconf-config-change'),
      brokenMust: {
        tag: 'operation-failed',
        path: "/lab:device/lab:port[lab:name='p1']/lab:mtu",
        message: 'An MTU above 1500 needs jumbo.',
      },
      vlans: ['7'],
      defaultMtu: ['1500'],
    });
    expect(device.config.get('/lab-device:device')).toEqual({
      hostname: 'edge',
      vlan: [{ id: 7 }],
      port: [{ name: 'p1', type: 'lab-device:ethernet' }],
    });
  });

  it('OpenSSH logs in with a key and is answered although it has closed its input', async () => {
    await needPackages('openssh-client');
    const folder = temporaryFolder();
    const key = join(folder, 'key');
    await run('ssh-keygen', ['-q', '-t', 'rsa', '-b', '2048', '-N', '', '-f', key]);
    const { port, hostKeys } = await start({ kind: 'rpi', authorizedKeys: [readFileSync(`${key}.pub`, 'utf8')] });
    writeFileSync(join(folder, 'known'), `[127.0.0.1]:${port} ${hostKeys[0]}\n`);
    const base = 'urn:ietf:params:xml:ns:netconf:base:1.0';
    const input = [
      `<hello xmlns="${base}"><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>`,
      `<rpc message-id="1" xmlns="${base}"><set-led xmlns="urn:tech.pantheon.netconfdevice.rpid"><led-id>1</led-id><led-status>true</led-status></set-led></rpc>`,
      `<rpc message-id="2" xmlns="${base}"><get-config><source><running/></source></get-config></rpc>`,
      '',
    ].join(']]>]]>\n');
    const options = ['-F', 'none', '-o', 'BatchMode=yes', '-o', `UserKnownHostsFile=${join(folder, 'known')}`];
    const { stdout } = await run('ssh', [...options, '-i', key, '-p', `${port}`, 'admin@127.0.0.1', '-s', 'netconf'], {
      input,
    });
    expect(stdout).toMatch(/message-id="1".*led-status.*message-id="2".*<device-name>rpi-1</);
  });

  it('yanglint accepts the modules that a device serves, and its data against them', async () => {
    await needPackages('libyang2-tools');
    const { port } = await start({ kind: 'rpi', capabilities: { nmda: true, startup: true } });
    const session = await openSession(port);
    const folder = temporaryFolder();
    const [data] = (await session.request('<get/>')).content;
    for (const schema of childElement(childElement(data, 'netconf-state'), 'schemas').children) {
      const name = childElement(schema, 'identifier').text;
      const request = `<get-schema xmlns="${schema.namespace}"><identifier>${name}</identifier></get-schema>`;
      // yanglint has the published text of these built in.
      if (/^ietf-(yang-|inet-types|datastores)/.test(name)) continue;
      writeFileSync(join(folder, `${name}.yang`), (await session.request(request)).content[0].text);
    }
    const modules = filesIn(folder);
    writeFileSync(join(folder, 'data.xml'), serializeContent(data));
    const outcome = await run('yanglint', ['-y', '-t', 'get', '-p', folder, ...modules, join(folder, 'data.xml')]);
    expect(outcome).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('published modules and samples', () => {
  it('serves each OpenROADM sample as it is', async () => {
    for (const file of filesIn(corpus('openroadm/samples-2.2.1'))) {
      const { port, device } = await start({ models: [corpus('openroadm/device-2.2.1')], data: [file] });
      const session = await openSession(port);
      const [data] = (await session.request('<get><filter><org-openroadm-device/></filter></get>')).content;
      const sample = childElement(parseXml(readFileSync(file, 'utf8')), 'org-openroadm-device');
      const { root } = device.schema;
      expect(sameData(decodeXml(root, data.children), decodeXml(root, [sample])), file).toBe(true);
      // Several samples break constraints. That must not stop an edit elsewhere.
      await session.command(
        '<edit-config><target><running/></target><config><org-openroadm-device xmlns="http://org/openroadm/device"><info><clli>Edited</clli></info></org-openroadm-device></config></edit-config>',
      );
      expect(device.config.get('/org-openroadm-device:org-openroadm-device/info/clli')).toBe('Edited');
    }
  });

  it('takes all the O-RAN samples, and sends the alarm among them to the first subscriber', async () => {
    const { port, device } = await start({
      models: [corpus('o-ran/wg4-2024')],
      data: filesIn(corpus('o-ran/samples-wg4-2024')),
    });
    expect(device.config.get('/ietf-hardware:hardware/component=O-RU-Board/parent')).toBe('O-RU-Chassis');
    const session = await openSession(port);
    const names = [];
    session.onNotification = ({ body }) => names.push(body.name);
    await session.command('<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>');
    await expect.poll(() => names).toEqual(['alarm-notif']);
  });

  it("answers the immutable-flag draft's request with the draft's data", async () => {
    const example = readFileSync(corpus('ietf-examples/immutable-flag/NETCONF-example.xml.txt'), 'utf8');
    const [request, reply] = example.split(/(?=<rpc-reply)/);
    const { port, device } = await start({
      models: [corpus('ietf')],
      modules: ['example-user-group'],
      system: [{ file: 'example', text: reply }],
    });
    const session = await openSession(port);
    const [data] = (await session.request(serializeContent(parseXml(request)))).content;
    const flags = (element, inherited = 'false', path = '') => {
      const flag = element.attributes.find(({ name }) => name === 'immutable')?.value ?? inherited;
      const here = `${path}/${element.name}`;
      return [
        `${here} ${element.text.trim()} ${flag}`,
        ...element.children.flatMap((child) => flags(child, flag, here)),
      ];
    };
    expect(flags(data)).toEqual(flags(parseXml(reply).children[0]));
    expect(device.schema.modules.get('ietf-netconf-nmda').revision).toBe('2019-01-07');
  });
});
