import type { PortId, Tributary } from '../devices/device.js';
import type { ConnectivityConstraint, EndPoint } from '../model.generated.js';
import type { DeviceWrites } from '../rendering/writes.js';
import type { Point } from '../topology/points.js';

export const SERVICE_KINDS = {
  'media-channel': { layer: 'PHOTONIC_MEDIA', gbps: 100, format: 'OC', connectionType: 'roadm-line' },
  OTU4: { layer: 'PHOTONIC_MEDIA', gbps: 100, format: 'OTU', connectionType: 'infrastructure' },
  ODU4: { layer: 'ODU', gbps: 100, format: 'ODU', connectionType: 'infrastructure' },
  '1GE': { layer: 'DSR', gbps: 1, format: 'Ethernet', connectionType: 'service' },
  '10GE': { layer: 'DSR', gbps: 10, format: 'Ethernet', connectionType: 'service' },
  '100GE': { layer: 'ETH', gbps: 100, format: 'Ethernet', connectionType: 'service' },
} as const;

export type ServiceKind = keyof typeof SERVICE_KINDS;

/** How Ethernet below 100G rides in an ODU4. */
export const LOW_ORDER = {
  '1GE': { odu: 'ODU0', slots: 1, capability: 'if-1GE-ODU0', payloadType: '07' },
  '10GE': { odu: 'ODU2e', slots: 8, capability: 'if-10GE-ODU2e', payloadType: '03' },
} as const;

export type LowOrderKind = keyof typeof LOW_ORDER;

export const isLowOrder = (kind: ServiceKind): kind is LowOrderKind => kind in LOW_ORDER;

/** Two ports, in the direction from the service's first end to its second. */
export type Span = readonly [PortId, PortId];

/** Something that only one service can have. */
export interface Claim {
  readonly site: string;
  /** A port, or for a channel the degree or add/drop group. */
  readonly place: string;
  readonly kind: 'port' | 'odu4' | 'channel' | 'tributary' | 'slot';
  readonly index: number;
}

/** The way that a service takes. */
export interface Route {
  /** Every link that it crosses, those of its carriers included. */
  readonly spans: readonly Span[];
  /** The services that it rides in. */
  readonly carriers: readonly string[];
  /** Its own wavelength, if it has one. */
  readonly channel?: number;
  /** Its place in each carrier, between that carrier's network ports. */
  readonly tributaries?: readonly (Tributary & { readonly between: Span })[];
  readonly claims: readonly Claim[];
}

export interface Connection {
  readonly key: string;
  /** The edge points that it passes; the first and the last are its ends. */
  readonly points: readonly Point[];
  readonly lower: readonly string[];
  readonly isTop: boolean;
}

/**
 * A deletion is two changes, as devices want an interface out of service before it goes: `locking`, then `removing`.
 * If it stops between them, the service is put back as it was, which is `restoring`.
 */
export type Status = 'creating' | 'installed' | 'failed' | 'locking' | 'removing' | 'restoring';

/** A service as it is stored. One that failed has no route. */
export interface Service extends Route {
  readonly uuid: string;
  readonly kind: ServiceKind;
  readonly ends: Span;
  readonly endPoints: readonly EndPoint[];
  readonly constraint: ConnectivityConstraint;
  readonly orderedBy: string;
  readonly orderedAt: string;
  readonly connections: readonly Connection[];
  /** What it has put, or is putting, on the devices. */
  readonly writes: readonly DeviceWrites[];
  readonly status: Status;
  /** The device change that belongs to the status, stored before that change begins. */
  readonly change?: string;
  /** Why it failed, or why it is down although it is installed. */
  readonly reason?: string;
}

export const isUp = ({ status, reason }: Service): boolean => status === 'installed' && reason === undefined;

export const isOnDevices = ({ status }: Service): boolean => status !== 'creating' && status !== 'failed';

/** Every port on the way, in order. */
export const portsAlong = ({ ends, spans }: Pick<Service, 'ends' | 'spans'>): PortId[] => [
  ends[0],
  ...spans.flat(),
  ends[1],
];

/** The sites on the way, in order. One can come twice: an ODU leaves a ROADM for a switch and returns. */
export function sitesAlong(spans: readonly Span[]): string[] {
  return spans.flatMap(([from, to], i) => (i === 0 ? [from.site, to.site] : to.site));
}

/** How a wavelength crosses each ROADM: the port where it enters and the one where it leaves. */
export function roadmCrossings(service: Pick<Service, 'kind' | 'ends' | 'spans'>): Span[] {
  const ports = service.kind === 'media-channel' ? portsAlong(service) : service.spans.flat().slice(1, -1);
  return pairsOf(ports);
}

/** How an ODU crosses each xponder. */
export function xponderCrossings({ ends, tributaries = [] }: Pick<Service, 'ends' | 'tributaries'>): Span[] {
  return pairsOf([ends[0], ...tributaries.flatMap(({ between }) => between), ends[1]]);
}

/** The network ports at the two ends of a route between xponders. */
export const networkEnds = ({ spans }: Pick<Route, 'spans'>): Span => [spans[0]![0], spans.at(-1)![1]];

function pairsOf(ports: readonly PortId[]): Span[] {
  return ports.flatMap((port, i): Span[] => (i % 2 ? [[ports[i - 1]!, port]] : []));
}

/** The devices that a description of the service names. */
export const devicesShownIn = ({ ends, spans }: Service): string[] => [
  ...new Set([...ends, ...spans.flat()].map(({ nodeId }) => nodeId)),
];
