import type { Channels } from './spectrum.js';
import type { CircuitPacks, Interface } from './openroadm.generated.js';

/** Names a port in what is stored. */
export interface PortId {
  readonly nodeId: string;
  readonly site: string;
  /** The logical name, such as `DEG1-TTP-TXRX` or `XPDR1-CLIENT2`. */
  readonly tp: string;
}

export type PortRole = 'line' | 'add-drop' | 'client' | 'network';

/** A place in an ODU4. */
export interface Tributary {
  readonly number: number;
  readonly slots: readonly number[];
}

export interface Port extends PortId {
  /** Unique in the network. */
  readonly key: string;
  readonly role: PortRole;
  /** `DEG1`, `SRG1` or `XPDR1`. */
  readonly group: string;
  readonly direction: 'TXRX' | 'TX' | 'RX';
  /** The port of the other direction; its own `tp` if it has both. Links and services name the one that transmits. */
  readonly mate: string;
  readonly pack: string;
  readonly name: string;
  readonly inService: boolean;
  /** Without their module, such as `if-10GE`. */
  readonly capabilities: readonly string[];
  /** The place that a muxponder has fixed for this client, by capability. */
  readonly fixedTributaries: ReadonlyMap<string, Tributary>;
  readonly interfaces: readonly Interface[];
  /** For a ROADM's port: what it can switch, less what the device has in use. */
  readonly channels: Channels;
  /** Whether its whole group can use a wavelength only once. */
  readonly sharesSpectrum: boolean;
}

/** A ROADM, or one xponder of a device. */
export interface Site {
  /** The node-id of a ROADM, or `<node-id>-XPDR<n>`. */
  readonly name: string;
  readonly nodeId: string;
  readonly type: 'rdm' | 'tpdr' | 'mpdr' | 'switch';
  readonly ports: ReadonlyMap<string, Port>;
  /** The sets of an xponder's ports, by `tp`, that can be joined. */
  readonly pools: readonly (readonly string[])[];
}

/** What a degree hears over LLDP. The neighbour chooses this text, so it is only ever compared. */
export interface Neighbour {
  readonly system: string;
  readonly port: string;
}

/** What Daymark last read from a mounted OpenROADM device. */
export interface Device {
  readonly nodeId: string;
  readonly connected: boolean;
  /** Rises with the order in which devices were mounted. */
  readonly rank: number;
  /** The name that the device has for itself, which its neighbours hear. */
  readonly ownName: string;
  readonly facts: Readonly<
    Partial<Record<'clli' | 'vendor' | 'model' | 'ip-address' | 'latitude' | 'longitude', string>>
  >;
  readonly sites: readonly Site[];
  /** By the `tp` of the line port. */
  readonly neighbours: ReadonlyMap<string, Neighbour>;
  /** The `tp` of the line port for each interface that speaks LLDP. */
  readonly lldpPorts: ReadonlyMap<string, string>;
  readonly interfaces: readonly Interface[];
  readonly packStates: ReadonlyMap<string, CircuitPacks['equipment-state']>;
}

export const keyOf = ({ site, tp }: Pick<PortId, 'site' | 'tp'>): string => `${site}+${tp}`;

export const idOf = ({ nodeId, site, tp }: PortId): PortId => ({ nodeId, site, tp });

export const describePort = ({ site, tp }: PortId): string => `${tp} of ${site}`;

export const withoutModule = (identity: string): string => identity.slice(identity.indexOf(':') + 1);

export function interfaceOfType(port: Port, type: string): Interface | undefined {
  return port.interfaces.find((candidate) => withoutModule(candidate.type) === type);
}

export function portsOf(site: Site, role: PortRole): Port[] {
  return [...site.ports.values()].filter((port) => port.role === role);
}

/** The ports of a role that an xponder can join to this one. */
export function joinableTo(site: Site, { tp }: PortId, role: PortRole): Port[] {
  const reached = new Set(site.pools.filter((pool) => pool.includes(tp)).flat());
  return portsOf(site, role).filter((port) => port.tp !== tp && reached.has(port.tp));
}
