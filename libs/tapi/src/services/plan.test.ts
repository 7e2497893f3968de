import { describe, expect, it } from 'vitest';
import { OpticalModel } from '../../../../test/support/optical-model.js';
import { orderFor } from '../../../../test/support/tapi.js';
import { uuidOf } from '../common.js';
import type { Interface } from '../devices/openroadm.generated.js';
import type { CreateConnectivityServiceInput as Input } from '../model.generated.js';
import { FULL_UUID } from '../topology/parts.js';
import { type Service, sitesAlong } from './service.js';

const MESH = 'A-B B-Z A-C C-D D-Z B-D';

const routeOf = ({ spans }: Service) => sitesAlong(spans).join(' ');
const port = (roadm: string, n = 1, srg = 1) => `${roadm} SRG${srg}-PP${n}-TXRX`;
const refusal = (tag: string, text: string) => ({ tag, message: expect.stringContaining(text) });
const nodes = (...names: string[]) =>
  names.map((name) => ({ 'topology-uuid': FULL_UUID, 'node-uuid': uuidOf(`${name}+PHOTONIC_MEDIA`) }));

function links({ network }: OpticalModel, pair: string) {
  const link = [...network.links.values()].find(({ a, z }) => [a.site, z.site].sort().join('') === pair)!;
  return [{ 'topology-uuid': FULL_UUID, 'link-uuid': link.uuid }];
}

function addInterface(
  model: OpticalModel,
  nodeId: string,
  pack: string,
  portName: string,
  content: Partial<Interface>,
) {
  const place = { 'supporting-circuit-pack-name': pack, 'supporting-port': portName };
  model.alter(nodeId, (data) =>
    (data.interface ??= []).push({ name: `by hand on ${pack}`, type: 'x:y', ...place, ...content }),
  );
}

const band = (low: string, high: string) => ({
  'org-openroadm-media-channel-interfaces:mc-ttp': { 'min-freq': low, 'max-freq': high },
});

describe('a wavelength', () => {
  it.each<{ rule: string; more: (model: OpticalModel) => Input['topology-constraint']; route: string }>([
    { rule: 'takes the fewest hops', more: () => ({}), route: 'A B Z' },
    { rule: 'avoids a node', more: () => ({ 'exclude-node': nodes('B') }), route: 'A C D Z' },
    { rule: 'passes nodes in any order', more: () => ({ 'include-node': nodes('Z', 'B', 'C') }), route: 'A C D B Z' },
    { rule: 'avoids a link', more: (model) => ({ 'exclude-link': links(model, 'AB') }), route: 'A C D Z' },
    { rule: 'takes a link', more: (model) => ({ 'include-link': links(model, 'BD') }), route: 'A B D Z' },
  ])('$rule', async ({ more, route }) => {
    const model = OpticalModel.mesh(MESH);
    expect(
      routeOf(await model.plan('media-channel', port('A'), port('Z'), { 'topology-constraint': more(model) })),
    ).toBe(route);
  });

  it.each([
    ['topology-constraint', 'exclude-path', [{ 'path-uuid': FULL_UUID }]],
    ['topology-constraint', 'avoid-topology', [{ 'topology-uuid': FULL_UUID }]],
    ['connectivity-constraint', 'schedule', { 'start-time': '20300101000000.0Z' }],
  ])('is refused for a %s with %s, which it could not honour', async (part, name, value) => {
    const planned = OpticalModel.mesh('A-Z').plan('media-channel', port('A'), port('Z'), { [part]: { [name]: value } });
    await expect(planned).rejects.toMatchObject(refusal('invalid-value', `the ${name} of a ${part}`));
  });

  it('keeps off the links, or also the nodes, of another service, or follows it', async () => {
    const model = OpticalModel.mesh('A-B B-Z A-B B-Z A-C C-D D-Z');
    const other = { 'connectivity-service-uuid': (await model.install('media-channel', port('A'), port('Z'))).uuid };
    const plan = (more: Input) => model.plan('media-channel', port('A', 2), port('Z', 2), more);
    const diverse = { 'connectivity-constraint': { 'diversity-exclusion': [other] } };
    const degreesOf = ({ spans }: Service) => spans.map(([from]) => `${from.site}${from.tp[3]}`).join(' ');
    expect(degreesOf(await plan(diverse))).toBe('A2 B4');
    expect(routeOf(await plan({ ...diverse, 'routing-constraint': { 'diversity-policy': 'NODE' } }))).toBe('A C D Z');
    expect(degreesOf(await plan({ 'connectivity-constraint': { 'coroute-inclusion': other } }))).toBe('A1 B2');
  });

  it('gets the highest channel that is free on its fibres and in its add/drop groups', async () => {
    const model = OpticalModel.mesh('A-B B-C C-D');
    const channelOf = async (a: string, z: string) => (await model.install('media-channel', a, z)).channel;
    expect(await channelOf(port('A'), port('B'))).toBe(95);
    expect(await channelOf(port('B', 2), port('C'))).toBe(94);
    expect(await channelOf(port('C', 1, 2), port('D'))).toBe(95);
    expect(await channelOf(port('A', 1, 2), port('D', 1, 2))).toBe(93);
  });

  it('goes the long way when no one channel is free along the short one', async () => {
    const model = OpticalModel.mesh('A-B B-Z A-C C-D D-Z');
    addInterface(model, 'A', 'DEG1', 'LINE', band('191.0', '194.025'));
    expect(await model.plan('media-channel', port('A'), port('Z'))).toMatchObject({
      channel: 95,
      spans: { length: 2 },
    });
    addInterface(model, 'Z', 'DEG1', 'LINE', band('194.025', '197.0'));
    expect(routeOf(await model.plan('media-channel', port('A'), port('Z')))).toBe('A C D Z');
    addInterface(model, 'C', 'DEG1', 'LINE', band('191.0', '197.0'));
    await expect(model.plan('media-channel', port('A'), port('Z'))).rejects.toMatchObject(
      refusal('resource-denied', 'one wavelength free'),
    );
  });

  it('avoids a port that is down, a ROADM that is not connected, and a span that loses too much', async () => {
    const faults = [
      (model: OpticalModel) =>
        model.alter('B', (data) => (data['circuit-packs']![0].ports![0]['administrative-state'] = 'maintenance')),
      ({ network }: OpticalModel) => network.setDevice('B', { ...network.devices.get('B')!, connected: false }),
      (model: OpticalModel) =>
        addInterface(model, 'B', 'DEG1', 'LINE', {
          type: 'org-openroadm-interfaces:opticalTransport',
          'org-openroadm-optical-transport-interfaces:ots': { 'span-loss-receive': '29.5' },
        }),
    ];
    for (const fault of faults) {
      const model = OpticalModel.mesh(MESH);
      fault(model);
      expect(routeOf(await model.plan('media-channel', port('A'), port('Z')))).toBe('A C D Z');
    }
  });

  it('is put to the feasibility check route by route, and refused with its reason', async () => {
    const model = OpticalModel.mesh(MESH);
    const asked: number[] = [];
    model.feasibility.add(({ forward }) => Promise.resolve(`too noisy (${asked.push(forward.length)})`));
    await expect(model.plan('media-channel', port('A'), port('Z'))).rejects.toMatchObject(
      refusal('resource-denied', 'too noisy (1)'),
    );
    expect(asked).toEqual([2, 3, 3, 4]);
  });

  it('gives express cross-connections between the same degrees keys of their own', async () => {
    const model = OpticalModel.mesh('A-B B-Z');
    const services = [
      await model.install('media-channel', port('A'), port('Z')),
      await model.install('media-channel', port('A', 2), port('Z', 2)),
    ];
    expect(services.map(({ connections }) => connections[1].key)).toEqual([
      'XC+B+DEG1-TTP-TXRX+B+DEG2-TTP-TXRX+MEDIA_CHANNEL',
      'XC+B+DEG1-TTP-TXRX+B+DEG2-TTP-TXRX+MEDIA_CHANNEL+753:760',
    ]);
  });
});

describe('Ethernet in an ODU4', () => {
  async function carry(model: OpticalModel, a: string, z: string) {
    await model.install('OTU4', a, z);
    return model.install('ODU4', a, z);
  }

  async function twoMuxponders() {
    const model = OpticalModel.mesh('A-Z');
    model.attach('A', 'mpdr');
    model.attach('Z', 'mpdr');
    await carry(model, 'XZ XPDR1-NETWORK1', 'XA XPDR1-NETWORK1');
    const place = async (kind: '1GE' | '10GE', n: number) => {
      const { number, slots } = (await model.install(kind, `XA XPDR1-CLIENT${n}`, `XZ XPDR1-CLIENT${n}`))
        .tributaries![0];
      return `${number}: ${slots.join()}`;
    };
    return { model, place };
  }

  it('takes the lowest free tributary slots, or those that the muxponder has fixed', async () => {
    const { model, place } = await twoMuxponders();
    model.alter('XA', (data) => {
      const restriction = { 'network-ho-odu-trib-port-number': 40, 'network-ho-odu-trib-slots': [40] };
      data['circuit-packs']![3].ports![0]['org-openroadm-port-capability:port-capabilities'] = {
        'supported-interface-capability': [
          { 'if-cap-type': 'x:if-1GE-ODU0', 'otn-capability': { 'mpdr-client-restriction': restriction } },
        ],
      };
    });
    expect([await place('1GE', 1), await place('10GE', 2), await place('1GE', 3)]).toEqual([
      '1: 1',
      '2: 2,3,4,5,6,7,8,9',
      '40: 40',
    ]);
  });

  it('keeps off slots that the device has in use, and says when there are too few', async () => {
    const { model, place } = await twoMuxponders();
    const allocation = { 'trib-port-number': 1, 'trib-slots': Array.from({ length: 75 }, (_, i) => i + 1) };
    addInterface(model, 'XZ', 'XPDR1-NETWORK1', '1', {
      'org-openroadm-otn-odu-interfaces:odu': { 'parent-odu-allocation': allocation },
    });
    await expect(place('10GE', 1)).rejects.toMatchObject(refusal('resource-denied', 'too few free tributary slots'));
    expect(await place('1GE', 1)).toBe('2: 76');
  });

  it('crosses an OTN switch, and holds its constraints against the carriers', async () => {
    const model = OpticalModel.mesh('A-B B-Z');
    model.attach('A', 'mpdr');
    model.attach('B', 'switch');
    model.attach('Z', 'mpdr');
    const first = await carry(model, 'XA XPDR1-NETWORK1', 'XB XPDR1-NETWORK1');
    const plan = (more?: Input) => model.plan('10GE', 'XA XPDR1-CLIENT1', 'XZ XPDR1-CLIENT2', more);
    await expect(plan()).rejects.toMatchObject(refusal('data-missing', 'no ODU4 service is up'));
    const second = await carry(model, 'XZ XPDR1-NETWORK1', 'XB XPDR1-NETWORK2');
    expect((await plan()).carriers).toEqual([first.uuid, second.uuid]);
    expect(routeOf(await plan())).toBe('XA-XPDR1 A B XB-XPDR1 B Z XZ-XPDR1');
    await expect(plan({ 'topology-constraint': { 'exclude-node': nodes('B') } })).rejects.toMatchObject(
      refusal('resource-denied', 'constraints'),
    );
  });
});

describe('an order is refused', () => {
  const ends = orderFor('OTU4', 'XA XPDR1-NETWORK1', 'XZ XPDR1-NETWORK1')['end-point']!;
  const odu = orderFor('ODU4', 'XA XPDR1-NETWORK1', 'XZ XPDR1-NETWORK1')['end-point']!;
  const unknown = { ...ends[1], 'service-interface-point': { 'service-interface-point-uuid': uuidOf('nothing') } };

  it.each<[string, Input, string, string]>([
    ['one end point', { 'end-point': [ends[0]] }, 'invalid-value', 'two end points, not 1'],
    ['an unknown SIP', { 'end-point': [ends[0], unknown] }, 'invalid-value', 'no service interface point'],
    ['no SIP', { 'end-point': [ends[0], { 'local-id': 'x' }] }, 'missing-element', 'service interface point'],
    [
      "another's local-id",
      { 'end-point': [ends[0], { ...ends[1], 'local-id': 'x' }] },
      'invalid-value',
      'must be XZ-XPDR1',
    ],
    ['ends of two layers', { 'end-point': [ends[0], odu[1]] }, 'invalid-value', 'carries OTU4, and the other ODU4'],
    ['a one-way end', { 'end-point': [ends[0], { ...ends[1], direction: 'INPUT' }] }, 'invalid-value', 'bidirectional'],
    [
      'no lower layer',
      { 'end-point': odu, 'connectivity-constraint': { 'service-layer': 'ODU' } },
      'data-missing',
      'no OTU4',
    ],
    ['the wrong layer', { 'connectivity-constraint': { 'service-layer': 'ODU' } }, 'invalid-value', 'not layer ODU'],
    [
      '400G',
      { 'connectivity-constraint': { 'requested-capacity': { 'total-size': { value: '400' } } } },
      'invalid-value',
      '400 Gbit/s',
    ],
    [
      'multipoint',
      { 'connectivity-constraint': { 'service-type': 'MULTIPOINT_CONNECTIVITY' } },
      'invalid-value',
      'point to point',
    ],
    ['an empty level', { 'connectivity-constraint': { 'service-level': '' } }, 'invalid-value', 'service-level'],
    [
      'protection',
      { 'resilience-constraint': { 'resilience-type': { 'protection-type': 'ONE_PLUS_ONE_PROTECTION' } } },
      'invalid-value',
      'resilience',
    ],
    [
      'least latency',
      { 'routing-constraint': { 'route-objective-function': 'MIN_WORK_ROUTE_LATENCY' } },
      'invalid-value',
      'hops',
    ],
    ['an unknown node', { 'topology-constraint': { 'include-node': nodes('Q') } }, 'invalid-value', 'no node'],
    [
      'its own ROADM excluded',
      { 'topology-constraint': { 'exclude-node': nodes('A') } },
      'resource-denied',
      'meets the constraints',
    ],
  ])('for %s', async (_, more, tag, text) => {
    const model = OpticalModel.mesh('A-Z');
    model.attach('A', 'mpdr');
    model.attach('Z', 'mpdr');
    await expect(model.plan('OTU4', 'XA XPDR1-NETWORK1', 'XZ XPDR1-NETWORK1', more)).rejects.toMatchObject(
      refusal(tag, text),
    );
  });

  it('for a port that a service or a hand-made interface has', async () => {
    const model = OpticalModel.mesh('A-Z');
    model.attach('A', 'tpdr', 'tpdr');
    model.attach('Z', 'tpdr', 'tpdr');
    const { uuid } = await model.install('100GE', 'XA XPDR1-CLIENT1', 'XZ XPDR1-CLIENT1');
    await expect(model.plan('OTU4', 'XA XPDR2-NETWORK1', 'XZ XPDR1-NETWORK1')).rejects.toMatchObject(
      refusal('in-use', uuid),
    );
    await expect(model.plan('media-channel', port('A'), port('Z', 3))).rejects.toMatchObject(refusal('in-use', uuid));
    addInterface(model, 'XZ', 'XPDR2-CLIENT1', '1', {});
    await expect(model.plan('100GE', 'XA XPDR2-CLIENT1', 'XZ XPDR2-CLIENT1')).rejects.toMatchObject(
      refusal('in-use', 'by hand'),
    );
  });
});
