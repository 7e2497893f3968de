import { Groups } from '../common.js';
import { keyOf, type Port, type PortId, type Tributary, withoutModule } from './device.js';
import type { Interface, OrgOpenroadmDevice, PartnerPort, Ports } from './openroadm.generated.js';

export interface PhysicalPort {
  readonly pack: string;
  readonly data: Ports;
  readonly interfaces: readonly Interface[];
}

const NO_TRIBUTARIES: ReadonlyMap<string, Tributary> = new Map();
const { compare } = new Intl.Collator('en', { numeric: true });

const placeOf = (pack = '', port = ''): string => `${pack}\0${port}`;

export const byIndex = <T extends { index: number }>(entries: readonly T[] = []): T[] =>
  entries.toSorted((a, b) => a.index - b.index);

/** A device's ports, with the interfaces on each. */
export class Equipment {
  private readonly ports = new Map<string, PhysicalPort>();

  constructor(data: OrgOpenroadmDevice) {
    const interfaces = new Groups<string, Interface>();
    for (const entry of data.interface ?? []) {
      interfaces.set(placeOf(entry['supporting-circuit-pack-name'], entry['supporting-port']), entry, true);
    }
    for (const { 'circuit-pack-name': pack, ports = [] } of data['circuit-packs'] ?? []) {
      for (const port of ports) {
        const place = placeOf(pack, port['port-name']);
        this.ports.set(place, { pack, data: port, interfaces: interfaces.get(place) });
      }
    }
  }

  port(reference: PartnerPort | undefined): PhysicalPort | undefined {
    return this.ports.get(placeOf(reference?.['circuit-pack-name'], reference?.['port-name']));
  }

  /** By pack and then by name, with digits read as numbers. */
  sorted(wanted: (port: PhysicalPort) => boolean): PhysicalPort[] {
    return [...this.ports.values()]
      .filter(wanted)
      .sort((a, b) => compare(a.pack, b.pack) || compare(a.data['port-name'], b.data['port-name']));
  }
}

function fixedTributariesOf(data: Ports): ReadonlyMap<string, Tributary> {
  const capabilities = data['org-openroadm-port-capability:port-capabilities']?.['supported-interface-capability'];
  if (!capabilities) return NO_TRIBUTARIES;
  const fixed = new Map<string, Tributary>();
  for (const capability of capabilities) {
    const restriction = capability['otn-capability']?.['mpdr-client-restriction'] ?? {};
    const { 'network-ho-odu-trib-port-number': number, 'network-ho-odu-trib-slots': slots } = restriction;
    if (number && slots) fixed.set(withoutModule(capability['if-cap-type']), { number, slots });
  }
  return fixed;
}

type Placement = PortId & Pick<Port, 'role' | 'group'> & Partial<Pick<Port, 'mate' | 'channels' | 'sharesSpectrum'>>;

export function logicalPort({ pack, data, interfaces }: PhysicalPort, placement: Placement): Port {
  const { 'administrative-state': wanted = 'inService', 'operational-state': actual = 'inService' } = data;
  const { nodeId, site, tp, role, group, mate = tp, channels = 0n, sharesSpectrum = false } = placement;
  const fixedTributaries = fixedTributariesOf(data);
  const capabilities = (data['supported-interface-capability'] ?? []).map(withoutModule);
  return {
    nodeId,
    site,
    tp,
    role,
    group,
    mate,
    channels,
    sharesSpectrum,
    key: keyOf(placement),
    direction: directionOf(data),
    pack,
    name: data['port-name'],
    inService: wanted === 'inService' && actual === 'inService',
    capabilities: [...new Set([...capabilities, ...fixedTributaries.keys()])],
    fixedTributaries,
    interfaces,
  };
}

export function directionOf({ 'port-direction': direction }: Ports): Port['direction'] {
  return direction === 'tx' ? 'TX' : direction === 'rx' ? 'RX' : 'TXRX';
}
