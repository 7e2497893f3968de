import { chassis, numbers, pack, type Place, port } from './equipment.js';
import type { CircuitPacks, OrgOpenroadmDevice, PortList } from './openroadm.generated.js';

const TYPES = {
  tpdr: { networks: 1, clients: 1, prefix: 'xpdr', signals: ['100GE'] },
  mpdr: { networks: 1, clients: 4, prefix: 'xpdr', signals: ['10GE-ODU2e', '1GE-ODU0'] },
  switch: { networks: 2, clients: 4, prefix: 'switch', signals: ['10GE-ODU2e', '1GE-ODU0'] },
} as const;

export interface XponderLayout {
  readonly nodeId: string;
  readonly place?: Place;
  /** The types of xponders 1, 2 and so on. */
  readonly xponders: readonly (keyof typeof TYPES)[];
}

const referenceTo = (plug: CircuitPacks): PortList => ({
  'circuit-pack-name': plug['circuit-pack-name'],
  'port-name': '1',
});

/** The configuration and state of a shelf of xponders. Each port is port `1` of a pack such as `XPDR1-NETWORK1`. */
export function xponderData({ nodeId, place, xponders }: XponderLayout): OrgOpenroadmDevice {
  const cards = xponders.map((type, i) => {
    const { networks, clients, prefix, signals } = TYPES[type];
    const plugs = [
      ...numbers(networks).map((n) =>
        pack(`XPDR${i + 1}-NETWORK${n}`, 'CFP2', port('1', `${prefix}-network`, 'OCH-OTU4-ODU4')),
      ),
      ...numbers(clients).map((n) =>
        pack(`XPDR${i + 1}-CLIENT${n}`, 'CLIENT-PLUG', port('1', `${prefix}-client`, ...signals)),
      ),
    ];
    return { number: i + 1, type, plugs, ports: plugs.map(referenceTo) };
  });
  const fixedPaths = cards.flatMap(({ type, ports }) => (type === 'tpdr' ? [ports, ports.toReversed()] : []));
  return {
    ...chassis(nodeId, 'xpdr', place),
    'circuit-packs': cards.flatMap(({ plugs }) => plugs),
    xponder: cards.map(({ number, type, ports }) => ({
      'xpdr-number': number,
      'xpdr-type': type,
      'xpdr-port': ports.map((reference, i) => ({ index: i + 1, ...reference })),
    })),
    'connection-map': fixedPaths.map(([source, ...destination], i) => ({
      'connection-map-number': i + 1,
      source,
      destination,
    })),
    'odu-switching-pools': cards
      .filter(({ type }) => type !== 'tpdr')
      .map(({ number, type, ports }) => {
        const lists = type === 'switch' ? [ports] : ports.slice(1).map((client) => [ports[0]!, client]);
        return {
          'switching-pool-number': number,
          'switching-pool-type': type === 'switch' ? 'non-blocking' : 'blocking',
          'non-blocking-list': lists.map((list, i) => ({ 'nbl-number': i + 1, 'port-list': list })),
        };
      }),
  };
}
