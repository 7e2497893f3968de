import { describe, expect, it } from 'vitest';
import { roadmData, xponderData } from '#simulator';
import { describeDevice } from './describe.js';
import type { Interface, OrgOpenroadmDevice } from './openroadm.generated.js';
import { ALL_CHANNELS, centreTHz, channelsUsedBy, edgesTHz, slotRange, switchableChannels } from './spectrum.js';

const portsIn = (data: OrgOpenroadmDevice) =>
  describeDevice('N', 1, data).sites.flatMap((site) => [...site.ports.values()]);
const channelsIn = (channels: bigint) => [...Array(96).keys()].filter((i) => channels & (1n << BigInt(i)));

describe('a ROADM', () => {
  const base = () => structuredClone(roadmData({ nodeId: 'N', degrees: [{ nodeId: 'M', degree: 2 }], srgs: 1 }));

  it('numbers add/drop ports by the digits in their names, and pairs those of one direction', () => {
    const data = base();
    const port = (name: string, direction: 'tx' | 'rx', partner: string) => ({
      'port-name': name,
      'port-qual': 'roadm-external' as const,
      'port-direction': direction,
      'partner-port': { 'circuit-pack-name': 'SRG1', 'port-name': partner },
    });
    data['circuit-packs']![1].ports = [
      port('IN10', 'rx', 'OUT10'),
      port('OUT10', 'tx', 'IN10'),
      port('OUT2', 'tx', 'IN2'),
      port('IN2', 'rx', 'OUT2'),
      port('OUT3', 'tx', 'missing'),
    ];
    expect(portsIn(data).map(({ tp, name, mate }) => `${name} ${tp} ${mate}`)).toEqual([
      'LINE DEG1-TTP-TXRX DEG1-TTP-TXRX',
      'IN2 SRG1-PP1-RX SRG1-PP1-TX',
      'OUT2 SRG1-PP1-TX SRG1-PP1-RX',
      'IN10 SRG1-PP2-RX SRG1-PP2-TX',
      'OUT10 SRG1-PP2-TX SRG1-PP2-RX',
    ]);
  });

  it("finds an LLDP interface's degree through the parent of its pack, unless LLDP is off there", () => {
    const data = base();
    const plug = { 'circuit-pack-name': 'PLUG', 'circuit-pack-type': 'plug', shelf: '1', slot: '1' };
    data['circuit-packs']!.push({ ...plug, 'parent-circuit-pack': { 'circuit-pack-name': 'DEG1' } });
    data.interface![0]['supporting-circuit-pack-name'] = 'PLUG';
    expect([...describeDevice('N', 1, data).neighbours]).toEqual([
      ['DEG1-TTP-TXRX', { system: 'M', port: 'OSC-DEG2' }],
    ]);
    data.protocols!['org-openroadm-lldp:lldp']!['port-config']![0].adminStatus = 'disable';
    expect(describeDevice('N', 1, data).neighbours.size).toBe(0);
  });

  it('leaves out what refers to equipment that is not there', () => {
    expect(portsIn({ ...base(), 'circuit-packs': undefined })).toEqual([]);
    expect(describeDevice('N', 1, {}).sites).toEqual([]);
  });
});

it('takes an xponder with no xponder list for one transponder, and pairs its ports in order', () => {
  const data = {
    ...xponderData({ nodeId: 'N', xponders: ['tpdr', 'tpdr'] }),
    xponder: undefined,
    'connection-map': undefined,
  };
  expect(describeDevice('N', 1, data).sites).toMatchObject([
    {
      name: 'N-XPDR1',
      type: 'tpdr',
      pools: [
        ['XPDR1-CLIENT1', 'XPDR1-NETWORK1'],
        ['XPDR1-CLIENT2', 'XPDR1-NETWORK2'],
      ],
    },
  ]);
});

describe('spectrum', () => {
  it('spells the highest channel as TransportPCE does', () => {
    expect([slotRange(95), centreTHz(95), edgesTHz(95), slotRange(94)]).toEqual([
      '761:768',
      196.1,
      [196.075, 196.125],
      '753:760',
    ]);
  });

  it.each([
    { low: '196.075', high: '196.125', used: [95] },
    { low: '196.0', high: '196.075', used: [93, 94] },
    { low: '186.0', high: '191.33', used: [0] },
    { low: '197.0', high: '198.0', used: [] },
    { low: '195.0', high: '194.0', used: [] },
  ])('counts $low to $high THz as the channels $used', ({ low, high, used }) => {
    const mc: Interface = {
      name: 'x',
      type: 'x',
      'org-openroadm-media-channel-interfaces:mc-ttp': { 'min-freq': low, 'max-freq': high },
    };
    expect(channelsIn(channelsUsedBy(mc))).toEqual(used);
  });

  it('uses only channels that the equipment can switch', () => {
    expect(switchableChannels()).toBe(ALL_CHANNELS);
    expect(switchableChannels({ 'slot-width-granularity': '12.5', 'min-slots': 6 })).toBe(0n);
    expect(switchableChannels({ 'slot-width-granularity': '0.0' })).toBe(0n);
    expect(channelsIn(switchableChannels({ 'center-freq-granularity': '100' })).slice(-2)).toEqual([93, 95]);
  });
});
