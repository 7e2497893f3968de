import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { uuidOf } from '../../libs/tapi/src/common.js';
import { type Reply, TestController } from '../support/controller.js';
import { corpus } from '../support/corpus.js';
import { mount, nodeUrl } from '../support/mounts.js';
import { needPackages } from '../support/peers.js';
import { run, temporaryFolder } from '../support/processes.js';
import { simulate, type TestSimulator } from '../support/simulator.js';
import { configurationsOf, DEVICE, FULL, orderFor, Tapi } from '../support/tapi.js';

type Json = Reply['json'];

const T0 = 'T0 - Multi-layer topology';
const TRANSPONDERS = 'Transponder 100GE';
const OPENROADM = corpus('openroadm/device-2.2.1');
const SAMPLES = {
  'ROADM-A1': 'ROADMA',
  'ROADM-B1': 'ROADMB',
  'ROADM-C1': 'ROADMC',
  'XPDR-A1': 'XPDRA',
  'XPDR-C1': 'XPDRC',
  'SPDR-SA1': 'SPDRA',
  'SPDR-SC1': 'SPDRC',
};
const NETWORKS = ['SPDR-SA1 XPDR1-NETWORK1', 'SPDR-SC1 XPDR1-NETWORK1'] as const;
const CLIENTS = ['SPDR-SA1 XPDR1-CLIENT1', 'SPDR-SC1 XPDR1-CLIENT1'] as const;

type NodeId = keyof typeof SAMPLES;

const folder = temporaryFolder();
const simulators = new Map<NodeId, TestSimulator>();
let controller: TestController;
let tapi: Tapi;

const configurations = () => configurationsOf([...simulators.values()].map(({ device }) => device));
const pointsOf = (nodes: Json[] = []): Json[] => nodes.flatMap((node) => node['owned-node-edge-point'] ?? []);
const countNamed = (objects: Json[] = [], valueName: string) =>
  objects.filter(({ name }) => name[0]['value-name'] === valueName).length;
const sips = async (): Promise<Json[]> => (await tapi.output('tapi-common:get-service-interface-point-list')).sip;
const details = async (uuid: string) =>
  (await tapi.output('tapi-connectivity:get-connectivity-service-details', { 'service-id-or-name': uuid })).service;

async function mountAll(...nodeIds: NodeId[]) {
  for (const nodeId of nodeIds) await mount(controller, nodeId, simulators.get(nodeId)!.port);
  await tapi.discovered(nodeIds);
}

async function cable(
  xponder: string,
  number: number,
  network: number,
  roadm: string,
  port: number,
  rpcs = ['init-xpdr-rdm-links', 'init-rdm-xpdr-links'],
) {
  const ends = {
    'xpdr-node': xponder,
    'xpdr-num': `${number}`,
    'network-num': `${network}`,
    'rdm-node': roadm,
    'srg-num': '1',
    'termination-point-num': `SRG1-PP${port}-TXRX`,
  };
  const results: string[] = [];
  for (const rpc of rpcs)
    results.push((await tapi.output(`transportpce-networkutils:${rpc}`, { 'links-input': ends })).result);
  return results;
}

/** Takes every cable and device away again. */
async function clear() {
  const { cable: cables = [], node = [], service = [] } = await tapi.overview();
  await tapi.delete(...service.map(({ uuid }) => uuid).reverse());
  for (const { uuid } of cables) await tapi.output('transportpce-tapinetworkutils:delete-tapi-link', { uuid });
  for (const nodeId of new Set(node.map((it) => it['node-id']!))) await controller.delete(nodeUrl(nodeId));
  await vi.waitFor(async () => expect(await tapi.overview()).toEqual({}), 30_000);
}

/** As `nodes, transitional + OMS + OTN links, 100GE edge points`. */
async function abstractCounts(): Promise<string> {
  const [{ node = [], link = [] }, transponders] = await Promise.all([tapi.topology(T0), tapi.topology(TRANSPONDERS)]);
  expect(transponders.node).toMatchObject([
    { name: [{ value: 'Tpdr100g over WDM node' }], 'layer-protocol-name': ['ETH'] },
  ]);
  const links = ['transitional', 'OMS', 'otn'].map((kind) => countNamed(link, `${kind} link name`));
  expect(link).toHaveLength(links[0] + links[1] + links[2]);
  return `${node.length}, ${links.join('+')}, ${pointsOf(transponders.node).length}`;
}

function file(name: string, content: unknown): string {
  writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  return join(folder, name);
}

async function yanglint(models: string, options: string[], files: string[]): Promise<string> {
  const modules = readdirSync(models).filter((name) => /^(tapi|org-openroadm)-/.test(name));
  const { status, stderr } = await run('yanglint', [
    '-D',
    '-p',
    models,
    ...options,
    ...modules.map((name) => join(models, name)),
    ...files,
  ]);
  return status === 0 ? 'valid' : stderr.replace(/^libyang warn.*\n/gm, '');
}

/** The sample ROADMs refer to shelves that they do not list, which is not what is being checked. */
function checkDevices(): Promise<string> {
  const shelves = [1, 2]
    .map((name) => `<shelves><shelf-name>${name}</shelf-name><shelf-type>x</shelf-type></shelves>`)
    .join('');
  const mended = configurations().map((xml) =>
    xml.includes('<shelves>') ? xml : xml.replace('</info>', `</info>${shelves}`),
  );
  return yanglint(
    OPENROADM,
    ['-t', 'config'],
    mended.map((xml, i) => file(`device-${i}.xml`, xml)),
  );
}

function entryOn(nodeId: NodeId, list: string, name: string): Json {
  const entry = simulators.get(nodeId)!.device.config.get<object>(`${DEVICE}/${list}=${encodeURIComponent(name)}`);
  return entry && JSON.parse(JSON.stringify(entry).replace(/org-openroadm-[\w-]+:/g, ''));
}

const interfaceOn = (nodeId: NodeId, name: string) => entryOn(nodeId, 'interface', name);

beforeAll(async () => {
  const starting = Promise.all([
    TestController.start({ DAYMARK_OPTICAL_SETTLE_MS: '0' }),
    needPackages('libyang2-tools'),
  ]);
  for (const [nodeId, sample] of Object.entries(SAMPLES)) {
    simulators.set(
      nodeId as NodeId,
      await simulate({ models: [OPENROADM], data: [corpus(`openroadm/samples-2.2.1/oper-${sample}.xml`)] }),
    );
  }
  [controller] = await starting;
  tapi = new Tapi(controller);
});

afterAll(async () => {
  await Promise.all([controller?.stop(), ...[...simulators.values()].map((simulator) => simulator.close())]);
  rmSync(folder, { recursive: true });
});

describe('the abstract topologies', () => {
  afterAll(clear);

  it("have TransportPCE's counts at each step", async () => {
    const pristine = configurations();
    expect(await abstractCounts()).toBe('0, 0+0+0, 0');
    await mountAll('XPDR-A1');
    expect(await abstractCounts()).toBe('0, 0+0+0, 0');
    await mountAll('ROADM-A1', 'ROADM-C1');
    expect(await abstractCounts()).toBe('1, 0+0+0, 0');
    expect(await cable('XPDR-A1', 1, 1, 'ROADM-A1', 1, ['init-xpdr-rdm-links'])).toEqual([
      'Xponder Roadm Link created successfully',
    ]);
    expect(await abstractCounts()).toBe('1, 0+0+0, 0');
    expect(await cable('XPDR-A1', 1, 1, 'ROADM-A1', 1, ['init-rdm-xpdr-links'])).toEqual([
      'Roadm Xponder links created successfully',
    ]);
    expect(await abstractCounts()).toBe('3, 1+1+0, 1');
    await mountAll('XPDR-C1', 'SPDR-SA1', 'SPDR-SC1');
    await cable('XPDR-C1', 1, 1, 'ROADM-C1', 1);
    expect(await abstractCounts()).toBe('5, 2+2+0, 2');
    await cable('SPDR-SA1', 1, 1, 'ROADM-A1', 2);
    await cable('SPDR-SC1', 1, 1, 'ROADM-C1', 2);
    expect(await abstractCounts()).toBe('9, 4+4+0, 2');
    const otu = await tapi.create('OTU4', ...NETWORKS);
    expect(await abstractCounts()).toBe('9, 4+4+1, 2');
    const odu = await tapi.create('ODU4', ...NETWORKS);
    expect(await abstractCounts()).toBe('9, 4+4+2, 2');
    await cable('SPDR-SA1', 2, 2, 'ROADM-A1', 3);
    expect(await abstractCounts()).toBe('11, 5+5+2, 2');

    const ethernet = await tapi.create('100GE', 'XPDR-A1 XPDR1-CLIENT1', 'XPDR-C1 XPDR1-CLIENT1');
    expect((await details(ethernet)).connection).toHaveLength(4);
    expect(interfaceOn('XPDR-A1', 'XPDR1-NETWORK1-753:760').och.frequency).toBe('196.05');
    expect(interfaceOn('XPDR-C1', 'XPDR1-NETWORK1-ODU4').odu).toMatchObject({
      'odu-function': 'ODU-TTP-CTP',
      opu: { 'payload-type': '07' },
    });
    expect(interfaceOn('XPDR-C1', 'XPDR1-CLIENT1-ETHERNET').ethernet.speed).toBe(100_000);
    expect(await checkDevices()).toBe('valid');

    await tapi.delete(ethernet, odu, otu);
    expect(await abstractCounts()).toBe('11, 5+5+0, 2');
    expect(configurations()).toEqual(pristine);
    for (const { uuid } of (await tapi.overview()).cable!)
      await tapi.output('transportpce-tapinetworkutils:delete-tapi-link', { uuid });
    expect(await abstractCounts()).toBe('1, 0+0+0, 0');
  });
});

describe('the full topology', () => {
  beforeAll(async () => {
    await mountAll('SPDR-SA1', 'SPDR-SC1', 'ROADM-A1', 'ROADM-C1');
    await cable('SPDR-SA1', 1, 1, 'ROADM-A1', 1);
    await cable('SPDR-SC1', 1, 1, 'ROADM-C1', 1);
  });

  it("has TransportPCE's counts and UUIDs", async () => {
    const { uuid, node, link } = await tapi.topology();
    expect([node.length, link.length, pointsOf(node).length, (await sips()).length]).toEqual([14, 15, 144, 60]);
    expect(['transitional', 'XPDR-RDM', 'OMS'].map((kind) => countNamed(link, `${kind} link name`))).toEqual([
      12, 2, 1,
    ]);
    expect([uuid, (await tapi.topology(T0)).uuid]).toEqual([
      '393f09a4-0a0b-3d82-a4f6-1fbbc14ca1a7',
      '747c670e-7a07-3dab-b379-5b1cd17402a3',
    ]);
    expect(Object.fromEntries((await sips()).map((sip) => [sip.name[0].value, sip.uuid]))).toMatchObject({
      'SPDR-SA1-XPDR1+iOTSi+XPDR1-NETWORK1': 'b1a0d883-32b8-3b0b-93d6-7ed074f6f107',
      'SPDR-SA1-XPDR1+iODU+XPDR1-NETWORK1': '5efda776-f8de-3e0b-9bbd-2c702e210946',
      'SPDR-SC1-XPDR1+DSR+XPDR1-CLIENT1': '25812ef2-625d-3bf8-af55-5e93946d1c22',
    });
    expect(link.map(({ name }: Json) => name[0].value)).toContain(
      'ROADM-C1+PHOTONIC_MEDIA+DEG1-TTP-TXRXtoROADM-A1+PHOTONIC_MEDIA+DEG2-TTP-TXRX',
    );
    for (const object of [...node, ...link, ...pointsOf(node)]) expect(object.uuid).toBe(uuidOf(object.name[0].value));
  });

  it('has the edge points and SIPs of each sample', async () => {
    await mountAll('ROADM-B1', 'XPDR-A1', 'XPDR-C1');
    const [{ node }, all] = await Promise.all([tapi.topology(), sips()]);
    const counts = Object.keys(SAMPLES).map((nodeId) =>
      [pointsOf(node), all]
        .map((objects) => objects.filter(({ name }) => name[0].value.startsWith(nodeId)).length)
        .join('/'),
    );
    expect(counts).toEqual(['30/8', '18/4', '18/4', '12/6', '12/6', '48/24', '48/24']);
  });

  it('leaves every device as it began when one refuses', async () => {
    const pristine = configurations();
    simulators.get('SPDR-SA1')!.device.failAt('edit-config', 'refuse');
    const { uuid, reason } = await tapi.until(await tapi.order('OTU4', ...NETWORKS), 'failed');
    expect(reason).toContain('SPDR-SA1');
    expect(configurations()).toEqual(pristine);
    await tapi.delete(uuid);
  });

  describe('with OTU4, ODU4, 10GE and a media channel', () => {
    const replies: [rpc: string, output: Json][] = [];
    const services: string[] = [];
    let pristine: string[];

    const record = async (rpc: string, input?: object): Promise<Json> => {
      const output = await tapi.output(rpc, input);
      replies.push([rpc, output]);
      return output;
    };

    beforeAll(async () => {
      pristine = configurations();
      const around = {
        'topology-constraint': {
          'include-node': [{ 'topology-uuid': uuidOf(FULL), 'node-uuid': uuidOf('ROADM-B1+PHOTONIC_MEDIA') }],
        },
      };
      const channel = orderFor('media-channel', 'ROADM-A1 SRG3-PP1-TXRX', 'ROADM-C1 SRG1-PP4-TXRX', around);
      for (const order of [
        orderFor('OTU4', ...NETWORKS),
        orderFor('ODU4', ...NETWORKS),
        orderFor('10GE', ...CLIENTS),
        channel,
      ]) {
        const { service } = await record('tapi-connectivity:create-connectivity-service', order);
        services.push((await tapi.until(service.uuid, 'up')).uuid);
      }
    });

    it('answers at once with a planned service, which is then installed', async () => {
      expect(replies[0][1].service).toMatchObject({
        name: [{ 'value-name': 'Connectivity Service Name', value: services[0] }],
        'end-point': [{ name: [{ value: 'SPDR-SA1-XPDR1' }] }, { name: [{ value: 'SPDR-SC1-XPDR1' }] }],
        'service-layer': 'PHOTONIC_MEDIA',
        'connectivity-direction': 'BIDIRECTIONAL',
        'administrative-state': 'LOCKED',
        'operational-state': 'DISABLED',
        'lifecycle-state': 'PLANNED',
      });
      const installed = {
        'administrative-state': 'UNLOCKED',
        'operational-state': 'ENABLED',
        'lifecycle-state': 'INSTALLED',
      };
      expect(await Promise.all(services.map(details))).toMatchObject(
        [3, 1, 2, 2].map((length) => ({ ...installed, connection: { length } })),
      );
      const { json } = await controller.get(
        `/restconf/data/org-openroadm-service:service-list/services=${services[0]}`,
      );
      expect(json['org-openroadm-service:services']).toMatchObject([
        { 'administrative-state': 'inService', 'connection-type': 'infrastructure' },
      ]);
    });

    it("gives the ROADMs TransportPCE's configuration", () => {
      const line = {
        'administrative-state': 'inService',
        'supporting-circuit-pack-name': '2/0',
        'supporting-port': 'L1',
      };
      expect(interfaceOn('ROADM-A1', 'DEG2-TTP-TXRX-mc-761:768')).toMatchObject({
        ...line,
        type: 'mediaChannelTrailTerminationPoint',
        'supporting-interface': 'OMS-DEG2-TTP-TXRX',
        'mc-ttp': { 'min-freq': '196.075', 'max-freq': '196.125' },
      });
      const nmc = {
        type: 'networkMediaChannelConnectionTerminationPoint',
        'nmc-ctp': { frequency: '196.1', width: '40.0' },
      };
      expect(interfaceOn('ROADM-A1', 'DEG2-TTP-TXRX-nmc-761:768')).toMatchObject({
        ...line,
        ...nmc,
        'supporting-interface': 'DEG2-TTP-TXRX-mc-761:768',
      });
      expect(interfaceOn('ROADM-C1', 'SRG1-PP1-TXRX-nmc-761:768')).toMatchObject({ ...nmc, 'supporting-port': 'C1' });
      expect(entryOn('ROADM-A1', 'roadm-connections', 'SRG1-PP1-TXRX-DEG2-TTP-TXRX-761:768')).toMatchObject({
        source: { 'src-if': 'SRG1-PP1-TXRX-nmc-761:768' },
        destination: { 'dst-if': 'DEG2-TTP-TXRX-nmc-761:768' },
        opticalControlMode: 'gainLoss',
        'target-output-power': '-3.0',
      });
      expect(entryOn('ROADM-C1', 'roadm-connections', 'DEG1-TTP-TXRX-SRG1-PP1-TXRX-761:768')).toBeDefined();
      expect(entryOn('ROADM-B1', 'roadm-connections', 'DEG2-TTP-TXRX-DEG1-TTP-TXRX-753:760')).toBeDefined();
      expect(interfaceOn('ROADM-B1', 'OTS-DEG1-TTP-TXRX')).toMatchObject({
        type: 'opticalTransport',
        ots: { 'fiber-type': 'smf' },
      });
      expect(interfaceOn('ROADM-B1', 'OMS-DEG1-TTP-TXRX')['supporting-interface']).toBe('OTS-DEG1-TTP-TXRX');
    });

    it.each(['SPDR-SA1', 'SPDR-SC1'] as const)("gives %s TransportPCE's configuration", (nodeId) => {
      const [client, network] = ['CLIENT1', 'NETWORK1'].map((port) => `XPDR1-${port}-ODU2e:${services[2]}`);
      const names = [
        'XPDR1-NETWORK1-761:768',
        'XPDR1-NETWORK1-OTU',
        'XPDR1-NETWORK1-ODU4',
        network,
        'XPDR1-CLIENT1-ETHERNET10G',
        client,
      ];
      expect(names.map((name) => interfaceOn(nodeId, name))).toMatchObject([
        {
          type: 'opticalChannel',
          'supporting-port': 'CP1-CFP0-P1',
          och: { frequency: '196.1', rate: 'R100G', 'transmit-power': '-5.0', 'modulation-format': 'dp-qpsk' },
        },
        { type: 'otnOtu', 'supporting-interface': names[0], otu: { rate: 'OTU4', fec: 'scfec' } },
        {
          type: 'otnOdu',
          'supporting-interface': names[1],
          odu: { 'odu-function': 'ODU-TTP', 'monitoring-mode': 'terminated', opu: { 'payload-type': '21' } },
        },
        {
          'supporting-interface': names[2],
          odu: {
            rate: 'ODU2e',
            'odu-function': 'ODU-CTP',
            'monitoring-mode': 'monitored',
            'parent-odu-allocation': { 'trib-port-number': 1, 'trib-slots': [1, 2, 3, 4, 5, 6, 7, 8] },
          },
        },
        { type: 'ethernetCsmacd', 'supporting-port': 'CP1-SFP1-P1', ethernet: { speed: 10_000 } },
        {
          'supporting-interface': names[4],
          odu: { 'odu-function': 'ODU-TTP-CTP', 'monitoring-mode': 'terminated', opu: { 'payload-type': '03' } },
        },
      ]);
      expect(entryOn(nodeId, 'odu-connection', 'XPDR1-CLIENT1-ODU2e-x-XPDR1-NETWORK1-ODU2e')).toMatchObject({
        source: { 'src-if': client },
        destination: { 'dst-if': network },
        direction: 'bidirectional',
      });
      expect(['CP1-CFP0', 'CP1-SFP1'].map((name) => entryOn(nodeId, 'circuit-packs', name)['equipment-state'])).toEqual(
        Array(2).fill('not-reserved-inuse'),
      );
    });

    it('leaves the devices valid by the published OpenROADM modules', async () => {
      expect(await checkDevices()).toBe('valid');
    });

    it('gives a context and replies that are valid by the published TAPI modules', async () => {
      const topology = { 'topology-id-or-name': FULL };
      const node = { ...topology, 'node-id-or-name': 'ROADM-A1+PHOTONIC_MEDIA' };
      const point = 'ROADM-A1+MEDIA_CHANNEL+SRG1-PP1-TXRX';
      const created = await record('tapi-notification:create-notification-subscription-service', {
        'subscription-state': 'ACTIVE',
      });
      const subscription = { 'subscription-id-or-name': created['subscription-service'].uuid };
      await tapi.delete(await tapi.create('10GE', 'SPDR-SA1 XPDR1-CLIENT2', 'SPDR-SC1 XPDR1-CLIENT2'));
      const calls: [string, object?][] = [
        ['tapi-common:get-service-interface-point-list'],
        ['tapi-common:get-service-interface-point-details', { 'sip-id-or-name': point }],
        ['tapi-topology:get-topology-list'],
        ['tapi-topology:get-node-details', node],
        ['tapi-topology:get-node-details', { 'topology-id-or-name': T0, 'node-id-or-name': 'ROADM-infra' }],
        ['tapi-topology:get-node-edge-point-details', { ...node, 'ep-id-or-name': point }],
        [
          'tapi-topology:get-link-details',
          { ...topology, 'link-id-or-name': 'ROADM-A1-DEG2-DEG2-TTP-TXRXtoROADM-C1-DEG1-DEG1-TTP-TXRX' },
        ],
        ['tapi-connectivity:get-connectivity-service-list'],
        ['tapi-connectivity:get-connectivity-service-details', { 'service-id-or-name': services[2] }],
        [
          'tapi-connectivity:get-connection-details',
          { 'connection-id-or-name': 'TOP+ROADM-A1+SRG1-PP1-TXRX+ROADM-C1+SRG1-PP1-TXRX+MEDIA_CHANNEL' },
        ],
        [
          'tapi-connectivity:get-connection-end-point-details',
          { ...node, 'nep-id-or-name': point, 'cep-id-or-name': point },
        ],
        ['tapi-notification:get-supported-notification-types'],
        ['tapi-notification:get-notification-subscription-service-list'],
        ['tapi-notification:get-notification-subscription-service-details', subscription],
        ['tapi-notification:get-notification-list', subscription],
      ];
      for (const [rpc, input] of calls) expect(await record(rpc, input)).not.toEqual({});
      const models = corpus('tapi/2.1.1');
      const { json: context } = await controller.get('/restconf/data/tapi-common:context');
      expect(await yanglint(models, ['-t', 'data'], [file('context.json', context)])).toBe('valid');

      // The abstract topologies refer to themselves, and are not in the context.
      const { topology: known } = context['tapi-common:context']['tapi-topology:topology-context'];
      for (const name of [T0, TRANSPONDERS])
        known.push((await record('tapi-topology:get-topology-details', { 'topology-id-or-name': name })).topology);
      const options = ['-t', 'reply', '-O', file('operational.json', context)];
      expect(
        await yanglint(
          models,
          options,
          replies.map(([rpc, output], i) => file(`reply-${i}.json`, { [rpc]: output })),
        ),
      ).toBe('valid');
      const spoiled = {
        'tapi-topology:get-link-details': { link: { ...known[0].link[0], 'cost-characteristic': undefined } },
      };
      expect(await yanglint(models, options, [file('spoiled.json', spoiled)])).toContain('cost-characteristic');
    });

    it('takes the services down and up with a port that is locked on the device', async () => {
      const { config } = simulators.get('ROADM-C1')!.device;
      const state = `${DEVICE}/circuit-packs=3%2F0/ports=C1/administrative-state`;
      config.put(state, 'outOfService');
      for (const uuid of services.slice(0, 3)) await tapi.until(uuid, 'down');
      expect((await tapi.service(services[3]))!.status).toBe('up');
      expect((await sips()).filter((sip) => sip['operational-state'] === 'DISABLED')).toHaveLength(1);
      config.put(state, 'inService');
      for (const uuid of services) await tapi.until(uuid, 'up');
    });

    it('leaves the devices as they began once all are deleted', async () => {
      await tapi.delete(...services.toReversed());
      expect(configurations()).toEqual(pristine);
    });
  });
});
