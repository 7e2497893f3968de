import { copyFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { TestController } from '../support/controller.js';
import { corpus } from '../support/corpus.js';
import { needPackages } from '../support/peers.js';
import { run, temporaryFolder } from '../support/processes.js';

const SERVED = [
  'ietf-i2rs-rib',
  'ietf-network-instance',
  'ietf-detnet',
  'ietf-routing',
  'ietf-ipv4-unicast-routing',
  'ietf-interfaces',
  'iana-if-type',
];
const IMPORTED = [
  'ieee802-dot1q-types',
  'ietf-ethertypes',
  'ietf-inet-types',
  'ietf-ip',
  'ietf-packet-fields',
  'ietf-routing-types',
  'ietf-yang-schema-mount',
  'ietf-yang-types',
];
const DATA = '/restconf/data';
const INTERFACES = `${DATA}/ietf-interfaces:interfaces`;
const INSTANCES = `${DATA}/ietf-network-instance:network-instances`;

const folder = temporaryFolder();
const fileOf = (module) => readdirSync(corpus('ietf')).findLast((file) => file.startsWith(`${module}@`));
let controller: TestController;

beforeAll(async () => {
  for (const file of [...SERVED, ...IMPORTED].map(fileOf)) copyFileSync(corpus('ietf', file), join(folder, file));
  controller = await TestController.start({ DAYMARK_MODELS_DIR: folder });
  const entries = ['eth0', 'eth1', 'eth2'].map((name) => ({ name, type: 'iana-if-type:ethernetCsmacd' }));
  await write(INTERFACES, { 'ietf-interfaces:interfaces': { interface: entries } });
});

afterAll(async () => {
  await controller?.stop();
  rmSync(folder, { recursive: true });
});

async function write(path, body) {
  expect(await controller.put(path, body)).toMatchObject({ status: 201, text: '' });
  expect((await controller.get(`${path}?content=config`)).json).toEqual(body);
}

function refusal({ status, json }) {
  const [error] = json?.['ietf-restconf:errors'].error ?? [{}];
  return [status, error['error-app-tag'] ?? error['error-tag'], error['error-path']];
}

it('ietf-i2rs-rib takes routes, and keeps the interfaces that they use', async () => {
  const route = {
    'route-index': '18446744073709551615',
    match: { ipv4: { 'dest-ipv4-prefix': '192.0.2.0/24' } },
    nexthop: { 'nexthop-base': { 'outgoing-interface': 'eth0' } },
    'route-attributes': { 'route-preference': 10, 'local-only': false },
  };
  const rib = { name: 'main', 'address-family': 'ietf-i2rs-rib:ipv4-address-family', 'route-list': [route] };
  await write(`${DATA}/ietf-i2rs-rib:routing-instance`, {
    'ietf-i2rs-rib:routing-instance': { name: 'default', 'rib-list': [rib] },
  });

  const place = "/ietf-i2rs-rib:routing-instance/rib-list[name='main']/route-list";
  const incomplete = await controller.post(`${DATA}/ietf-i2rs-rib:routing-instance/rib-list=main`, {
    'ietf-i2rs-rib:route-list': [{ 'route-index': '1' }],
  });
  expect(refusal(incomplete)).toEqual([
    400,
    'missing-element',
    `${place}[route-index='1']/route-attributes/route-preference`,
  ]);
  expect(refusal(await controller.delete(`${INTERFACES}/interface=eth0`))).toEqual([
    409,
    'instance-required',
    `${place}[route-index='18446744073709551615']/nexthop/nexthop-base/outgoing-interface`,
  ]);
});

it('ietf-detnet takes flows, and checks their references and conditions', async () => {
  const flow = (profile, port) => ({
    name: 'video',
    'traffic-profile': profile,
    ingress: { interface: ['eth2'], 'ip-app-flow': { 'source-port': { 'lower-port': port, 'upper-port': 20 } } },
  });
  const profile = { name: 'gold', 'traffic-requirements': { 'min-bandwidth': '100000000', 'max-loss': '0.0000001' } };
  await write(`${DATA}/ietf-detnet:detnet`, {
    'ietf-detnet:detnet': { 'traffic-profile': [profile], 'app-flows': { 'app-flow': [flow('gold', 10)] } },
  });

  const replace = async (entry) =>
    refusal(
      await controller.put(`${DATA}/ietf-detnet:detnet/app-flows/app-flow=video`, { 'ietf-detnet:app-flow': [entry] }),
    );
  const place = "/ietf-detnet:detnet/app-flows/app-flow[name='video']";
  expect(await replace(flow('tin', 10))).toEqual([409, 'instance-required', `${place}/traffic-profile`]);
  expect((await replace(flow('gold', 30))).slice(1)).toEqual([
    'must-violation',
    `${place}/ingress/ip-app-flow/source-port/lower-port`,
  ]);
});

it('takes two spellings of a prefix as one key', async () => {
  const routes = `${DATA}/ietf-routing:routing/control-plane-protocols/control-plane-protocol=ietf-routing:static,a/static-routes/ietf-ipv4-unicast-routing:ipv4`;
  const route = (prefix) => ({
    'ietf-ipv4-unicast-routing:route': [
      { 'destination-prefix': prefix, 'next-hop': { 'special-next-hop': 'blackhole' } },
    ],
  });
  expect((await controller.put(`${routes}/route=192.0.2.9%2F24`, route('192.0.2.1/24'))).status).toBe(201);
  expect((await controller.get(`${routes}/route=192.0.2.0%2F24`)).json).toEqual(route('192.0.2.0/24'));
  expect(refusal(await controller.post(routes, route('192.0.2.7/24')))[0]).toBe(409);
  expect((await controller.delete(`${DATA}/ietf-routing:routing`)).status).toBe(204);
});

it('lists the mount points, and what they see of the parent', async () => {
  const { json } = await controller.get(`${DATA}/ietf-yang-schema-mount:schema-mounts`);
  const { namespace, 'mount-point': points } = json['ietf-yang-schema-mount:schema-mounts'];
  expect(namespace).toContainEqual({ prefix: 'ietf-interfaces', uri: 'urn:ietf:params:xml:ns:yang:ietf-interfaces' });
  expect(points).toEqual(
    ['vrf-root', 'vsi-root', 'vv-root'].map((label) => ({
      module: 'ietf-network-instance',
      label,
      'shared-schema': { 'parent-reference': expect.arrayContaining(['/ietf-interfaces:*']) },
    })),
  );
});

it('yanglint accepts what is read back', async () => {
  await needPackages('libyang2-tools');
  const tops = ['ietf-interfaces:interfaces', 'ietf-i2rs-rib:routing-instance', 'ietf-detnet:detnet'];
  const replies = await Promise.all(
    tops.map((top) => controller.get(`${DATA}/${top}?content=config`, { accept: 'application/yang-data+xml' })),
  );
  writeFileSync(
    join(folder, 'reply.xml'),
    replies.flatMap(({ status, text }) => (status === 200 ? text : [])).join('\n'),
  );
  const modules = ['ietf-interfaces', 'iana-if-type', 'ietf-i2rs-rib', 'ietf-detnet'].map(fileOf);
  expect(await run('yanglint', ['-Q', '-t', 'config', ...modules, 'reply.xml'], { cwd: folder })).toMatchObject({
    status: 0,
  });
});

it('ietf-network-instance takes mounted routing that uses the parent’s interfaces, and keeps it', async () => {
  const routing = (outgoing) => ({
    'ietf-routing:routing': {
      'control-plane-protocols': {
        'control-plane-protocol': [
          {
            type: 'ietf-routing:static',
            name: 'fixed',
            'static-routes': {
              'ietf-ipv4-unicast-routing:ipv4': {
                route: [{ 'destination-prefix': '0.0.0.0/0', 'next-hop': { 'outgoing-interface': outgoing } }],
              },
            },
          },
        ],
      },
    },
  });
  const instances = {
    'ietf-network-instance:network-instances': {
      'network-instance': [
        { name: 'red', 'vrf-root': routing('eth1') },
        { name: 'blue', 'vsi-root': {} },
      ],
    },
  };
  await write(INSTANCES, instances);
  await write(`${INTERFACES}/interface=eth1/ietf-network-instance:bind-ni-name`, {
    'ietf-network-instance:bind-ni-name': 'blue',
  });
  await controller.restart();

  const mounted = `${INSTANCES}/network-instance=red/vrf-root/ietf-routing:routing`;
  expect((await controller.get(INSTANCES)).json).toEqual(instances);
  expect((await controller.get(mounted)).json).toEqual(routing('eth1'));
  expect((await controller.get(`${DATA}/ietf-routing:routing`)).status).toBe(404);
  const place = expect.stringMatching(/\[name='red'\]\/vrf-root\/ietf-routing:routing\/.*\/outgoing-interface$/);
  expect(refusal(await controller.put(mounted, routing('eth9')))).toEqual([409, 'instance-required', place]);
  expect(refusal(await controller.delete(`${INTERFACES}/interface=eth1`))).toEqual([409, 'instance-required', place]);
  expect(refusal(await controller.delete(`${INSTANCES}/network-instance=blue`))[1]).toBe('instance-required');
  expect(
    refusal(await controller.post(INSTANCES, { 'ietf-network-instance:network-instance': [{ name: 'green' }] }))[1],
  ).toBe('missing-choice');

  const xml = await controller.get(mounted, { accept: 'application/yang-data+xml' });
  const copy = mounted.replace('=red', '=green');
  expect((await controller.put(copy, xml.text, { 'content-type': 'application/yang-data+xml' })).status).toBe(201);
  expect((await controller.get(copy)).json).toEqual(routing('eth1'));
});
