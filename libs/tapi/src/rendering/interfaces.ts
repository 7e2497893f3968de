import { createHash } from 'node:crypto';
import { keyOf, type Port, type PortId, type Tributary } from '../devices/device.js';
import type { Interface, Odu } from '../devices/openroadm.generated.js';
import { centreTHz, edgesTHz, slotRange } from '../devices/spectrum.js';
import { LOW_ORDER, type LowOrderKind } from '../services/service.js';

const OTN = 'org-openroadm-otn-common-types';
const ODU = 'org-openroadm-otn-odu-interfaces:odu';
const SIGNAL_WIDTH_GHZ = '40';
const TRANSMIT_POWER_DBM = '-5';

function on(port: Port, name: string, type: string, supporting?: string): Interface {
  return {
    name,
    type: `org-openroadm-interfaces:${type}`,
    'administrative-state': 'inService',
    'supporting-circuit-pack-name': port.pack,
    'supporting-port': port.name,
    'supporting-interface': supporting,
  };
}

/** A trail trace identifier has 15 characters, too few for the names themselves. */
const traceOf = (port: PortId): string => createHash('sha256').update(keyOf(port)).digest('base64').slice(0, 15);

const terminated = (rate: string, role: string, payloadType: string): Odu => ({
  rate: `${OTN}:${rate}`,
  'odu-function': `${OTN}:${role}`,
  'monitoring-mode': 'terminated',
  opu: { 'payload-type': payloadType, 'exp-payload-type': payloadType },
});

export const ots = (port: Port): Interface => ({
  ...on(port, `OTS-${port.tp}`, 'opticalTransport'),
  'org-openroadm-optical-transport-interfaces:ots': { 'fiber-type': 'smf' },
});

export const oms = (port: Port, otsName: string): Interface =>
  on(port, `OMS-${port.tp}`, 'openROADMOpticalMultiplex', otsName);

export function mediaChannel(port: Port, channel: number, omsName: string): Interface {
  const [low, high] = edgesTHz(channel);
  return {
    ...on(port, `${port.tp}-mc-${slotRange(channel)}`, 'mediaChannelTrailTerminationPoint', omsName),
    'org-openroadm-media-channel-interfaces:mc-ttp': { 'min-freq': `${low}`, 'max-freq': `${high}` },
  };
}

export const networkMediaChannelName = (tp: string, channel: number): string => `${tp}-nmc-${slotRange(channel)}`;

export const networkMediaChannel = (port: Port, channel: number, mcName?: string): Interface => ({
  ...on(port, networkMediaChannelName(port.tp, channel), 'networkMediaChannelConnectionTerminationPoint', mcName),
  'org-openroadm-network-media-channel-interfaces:nmc-ctp': {
    frequency: `${centreTHz(channel)}`,
    width: SIGNAL_WIDTH_GHZ,
  },
});

/** The optical channel and the OTU4 on it. */
export function wavelength(port: Port, far: PortId, channel: number): Interface[] {
  const och = `${port.tp}-${slotRange(channel)}`;
  const [here, there] = [traceOf(port), traceOf(far)];
  return [
    {
      ...on(port, och, 'opticalChannel'),
      'org-openroadm-optical-channel-interfaces:och': {
        frequency: `${centreTHz(channel)}`,
        rate: 'org-openroadm-common-types:R100G',
        'transmit-power': TRANSMIT_POWER_DBM,
        'modulation-format': 'dp-qpsk',
      },
    },
    {
      ...on(port, `${port.tp}-OTU`, 'otnOtu', och),
      'org-openroadm-otn-otu-interfaces:otu': {
        rate: `${OTN}:OTU4`,
        fec: 'scfec',
        'tx-sapi': here,
        'tx-dapi': there,
        'expected-sapi': there,
        'expected-dapi': here,
      },
    },
  ];
}

export const odu4 = (port: Port, payload: 'ethernet' | 'tributaries'): Interface => ({
  ...on(port, `${port.tp}-ODU4`, 'otnOdu', `${port.tp}-OTU`),
  [ODU]: payload === 'ethernet' ? terminated('ODU4', 'ODU-TTP-CTP', '07') : terminated('ODU4', 'ODU-TTP', '21'),
});

export const ethernet = (port: Port, gbps: number): Interface => ({
  ...on(port, `${port.tp}-ETHERNET${gbps === 100 ? '' : `${gbps}G`}`, 'ethernetCsmacd'),
  'org-openroadm-ethernet-interfaces:ethernet': { speed: gbps * 1000 },
});

export function clientOdu(port: Port, kind: LowOrderKind, service: string, ethernetName: string): Interface {
  const { odu, payloadType } = LOW_ORDER[kind];
  return {
    ...on(port, `${port.tp}-${odu}:${service}`, 'otnOdu', ethernetName),
    [ODU]: terminated(odu, 'ODU-TTP-CTP', payloadType),
  };
}

export function tributaryOdu(port: Port, kind: LowOrderKind, service: string, { number, slots }: Tributary): Interface {
  const { odu } = LOW_ORDER[kind];
  return {
    ...on(port, `${port.tp}-${odu}:${service}`, 'otnOdu', `${port.tp}-ODU4`),
    [ODU]: {
      rate: `${OTN}:${odu}`,
      'odu-function': `${OTN}:ODU-CTP`,
      'monitoring-mode': 'monitored',
      'parent-odu-allocation': { 'trib-port-number': number, 'trib-slots': [...slots] },
    },
  };
}
