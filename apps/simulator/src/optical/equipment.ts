import type { CircuitPacks, Info, OrgOpenroadmDevice, Ports } from './openroadm.generated.js';

export interface Place {
  readonly clli: string;
  readonly latitude: number;
  readonly longitude: number;
}

export const capability = (name: string): string => `org-openroadm-port-types:if-${name}`;

export const numbers = (count: number): number[] => Array.from({ length: count }, (_, i) => i + 1);

export function port(name: string, qualifier: Ports['port-qual'], ...capabilities: string[]): Ports {
  return {
    'port-name': name,
    'port-qual': qualifier,
    'port-direction': 'bidirectional',
    'administrative-state': 'inService',
    'operational-state': 'inService',
    'supported-interface-capability': capabilities.map(capability),
  };
}

export function pack(name: string, type: string, ...ports: Ports[]): CircuitPacks {
  return {
    'circuit-pack-name': name,
    'circuit-pack-type': type,
    shelf: '1',
    slot: name,
    'administrative-state': 'inService',
    'operational-state': 'inService',
    'equipment-state': 'not-reserved-available',
    ports,
  };
}

export function chassis(nodeId: string, type: 'rdm' | 'xpdr', place?: Place): OrgOpenroadmDevice & { info: Info } {
  return {
    info: {
      'node-id': nodeId,
      'node-type': type,
      clli: place?.clli,
      vendor: 'Daymark',
      model: type === 'rdm' ? 'Simulated ROADM' : 'Simulated xponder',
      'serial-id': nodeId,
      'openroadm-version': '2.2.1',
      geoLocation: place && { latitude: `${place.latitude}`, longitude: `${place.longitude}` },
    },
    shelves: [{ 'shelf-name': '1', 'shelf-type': 'chassis' }],
  };
}
