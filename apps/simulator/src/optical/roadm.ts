import { chassis, numbers, pack, type Place, port } from './equipment.js';
import type { Interface, OrgOpenroadmDevice } from './openroadm.generated.js';

export interface RoadmLayout {
  readonly nodeId: string;
  readonly place?: Place;
  /** For degrees 1, 2 and so on: the ROADM and degree at the other end of the fibre, if there is one. */
  readonly degrees: readonly ({ readonly nodeId: string; readonly degree: number } | undefined)[];
  /** The number of add/drop groups; 2 by default. */
  readonly srgs?: number;
}

const PORTS_PER_SRG = 4;
const FLEXIBLE_GRID = {
  'slot-width-granularity': '12.5',
  'center-freq-granularity': '6.25',
  'min-slots': 3,
  'max-slots': 384,
};

const supervisoryName = (degree: number): string => `OSC-DEG${degree}`;

const supervisoryChannel = (degree: number): Interface => ({
  name: supervisoryName(degree),
  type: 'org-openroadm-interfaces:ethernetCsmacd',
  'administrative-state': 'inService',
  'supporting-circuit-pack-name': `DEG${degree}`,
  'supporting-port': 'OSC',
});

/** The configuration and state of a ROADM. Degree n is the pack `DEGn`, and its fibre is on the port `LINE`. */
export function roadmData({ nodeId, place, degrees, srgs = 2 }: RoadmLayout): OrgOpenroadmDevice {
  const base = chassis(nodeId, 'rdm', place);
  const degreeNumbers = numbers(degrees.length);
  const addDropPorts = numbers(PORTS_PER_SRG).map((n) => port(`C${n}`, 'roadm-external', 'OCH'));
  const heard = degrees.flatMap((far, i) =>
    far ? { ifName: supervisoryName(i + 1), remoteSysName: far.nodeId, remotePortId: supervisoryName(far.degree) } : [],
  );
  return {
    ...base,
    info: { ...base.info, 'max-degrees': degrees.length, 'max-srgs': srgs },
    'circuit-packs': [
      ...degreeNumbers.map((n) =>
        pack(`DEG${n}`, 'WSS', port('LINE', 'roadm-external', 'OTS', 'OMS'), port('OSC', 'roadm-internal')),
      ),
      ...numbers(srgs).map((n) => pack(`SRG${n}`, 'ADD-DROP', ...addDropPorts)),
    ],
    interface: degreeNumbers.map(supervisoryChannel),
    protocols: {
      'org-openroadm-lldp:lldp': {
        'port-config': degreeNumbers.map((n) => ({ ifName: supervisoryName(n), adminStatus: 'txandrx' })),
        'nbr-list': { 'if-name': heard },
      },
    },
    degree: degreeNumbers.map((n) => ({
      'degree-number': n,
      'circuit-packs': [{ index: 1, 'circuit-pack-name': `DEG${n}` }],
      'connection-ports': [{ index: 1, 'circuit-pack-name': `DEG${n}`, 'port-name': 'LINE' }],
      'mc-capabilities': FLEXIBLE_GRID,
    })),
    'shared-risk-group': numbers(srgs).map((n) => ({
      'srg-number': n,
      'wavelength-duplication': 'one-per-srg',
      'circuit-packs': [{ index: 1, 'circuit-pack-name': `SRG${n}` }],
      'mc-capabilities': FLEXIBLE_GRID,
    })),
  };
}

/** ROADMs that have one degree for each of their fibres, in the order given. */
export function meshOf(nodeIds: readonly string[], fibres: readonly (readonly [string, string])[]): RoadmLayout[] {
  const degrees = new Map(nodeIds.map((nodeId) => [nodeId, [] as { nodeId: string; degree: number }[]]));
  for (const [a, z] of fibres) {
    const [near, far] = [degrees.get(a)!, degrees.get(z)!];
    near.push({ nodeId: z, degree: far.length + 1 });
    far.push({ nodeId: a, degree: near.length });
  }
  return nodeIds.map((nodeId) => ({ nodeId, degrees: degrees.get(nodeId)! }));
}
