import type { SimulatorOptions } from '../options.js';
import type { Place } from './equipment.js';
import { equip } from './kinds.js';
import { meshOf, roadmData } from './roadm.js';
import { xponderData, type XponderLayout } from './xponder.js';

/** The input of `transportpce-tapinetworkutils:init-xpdr-rdm-tapi-link`. */
export type Cabling = Readonly<Record<'xpdr-node' | 'network-tp' | 'rdm-node' | 'add-drop-tp', string>>;

export interface OpticalNetwork {
  /** For `startSimulator`, with a `port` added. */
  readonly options: SimulatorOptions;
  /** What to mount the devices as, in the order of the simulator's ports. */
  readonly nodeIds: readonly string[];
  /** LLDP finds the fibres between ROADMs. These are the ones to declare once the devices are connected. */
  readonly cabling: readonly Cabling[];
}

const CITIES: readonly (Place & Pick<XponderLayout, 'xponders'>)[] = [
  { clli: 'LON', latitude: 51.51, longitude: -0.13, xponders: ['mpdr', 'tpdr', 'tpdr'] },
  { clli: 'AMS', latitude: 52.37, longitude: 4.9, xponders: ['mpdr', 'tpdr'] },
  { clli: 'PAR', latitude: 48.86, longitude: 2.35, xponders: [] },
  { clli: 'FRA', latitude: 50.11, longitude: 8.68, xponders: ['switch'] },
  { clli: 'ZRH', latitude: 47.38, longitude: 8.54, xponders: [] },
  { clli: 'MIL', latitude: 45.46, longitude: 9.19, xponders: ['mpdr', 'tpdr', 'tpdr'] },
];

const FIBRES = ['LON AMS', 'LON PAR', 'AMS PAR', 'AMS FRA', 'PAR FRA', 'PAR MIL', 'FRA ZRH', 'ZRH MIL'];

const roadmId = (city: string): string => `ROADM-${city}`;
const xponderId = (city: string): string => `XPDR-${city}`;

function cablingAt({ clli, xponders }: (typeof CITIES)[number]): Cabling[] {
  const ports = xponders.flatMap((type, i) =>
    (type === 'switch' ? [1, 2] : [1]).map((network) => ({ xponder: i + 1, network })),
  );
  return ports.map(({ xponder, network }, i) => ({
    'xpdr-node': `${xponderId(clli)}-XPDR${xponder}`,
    'network-tp': `XPDR${xponder}-NETWORK${network}`,
    'rdm-node': roadmId(clli),
    'add-drop-tp': `SRG1-PP${i + 1}-TXRX`,
  }));
}

/** Six ROADMs in a mesh, with muxponders and transponders in three cities and an OTN switch in a fourth. */
export function demoOpticalNetwork(): OpticalNetwork {
  const fibres = FIBRES.map((pair) => pair.split(' ').map(roadmId) as [string, string]);
  const roadms = meshOf(
    CITIES.map(({ clli }) => roadmId(clli)),
    fibres,
  );
  const devices = [
    ...roadms.map((layout, i) => roadmData({ ...layout, place: CITIES[i] })),
    ...CITIES.flatMap((place) =>
      place.xponders.length ? xponderData({ nodeId: xponderId(place.clli), place, xponders: place.xponders }) : [],
    ),
  ];
  return {
    // The two kinds differ only in the equipment that they start with.
    options: { kind: 'roadm', count: devices.length, setUp: (device, index) => equip(device, devices[index]!) },
    nodeIds: devices.map(({ info }) => info!['node-id']!),
    cabling: CITIES.flatMap(cablingAt),
  };
}
