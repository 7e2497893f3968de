import { lookUp, quoted, refuse } from '../common.js';
import { describePort, type Port, type Site } from '../devices/device.js';
import type { ConnectivityConstraint, CreateConnectivityServiceInput, EndPoint } from '../model.generated.js';
import type { Catalog } from '../topology/catalog.js';
import { type Qualifier, sipsOf } from '../topology/points.js';
import { SERVICE_KINDS, type ServiceKind } from './service.js';

/** A request that makes sense, whether or not the network has room for it. */
export interface Order {
  readonly kind: ServiceKind;
  readonly ends: readonly [Port, Port];
  readonly endPoints: readonly EndPoint[];
  readonly constraint: ConnectivityConstraint;
}

function kindsAtPoint(site: Site, port: Port, qualifier: Qualifier): ServiceKind[] {
  if (qualifier === 'MEDIA_CHANNEL') return ['media-channel'];
  if (port.direction !== 'TXRX') return [];
  if (qualifier === 'iOTSi') return ['OTU4'];
  if (qualifier === 'iODU') return site.type === 'tpdr' ? [] : ['ODU4'];
  const kinds: ServiceKind[] = site.type === 'tpdr' ? ['100GE'] : ['10GE', '1GE'];
  const { capabilities } = port;
  return kinds.filter((kind) => capabilities.length === 0 || capabilities.some((it) => it.startsWith(`if-${kind}`)));
}

/** What can be ordered at each of a port's service interface points. */
export function kindsAt(site: Site, port: Port): Map<Qualifier, ServiceKind[]> {
  return new Map(sipsOf(port).map(({ qualifier }) => [qualifier, kindsAtPoint(site, port, qualifier)]));
}

/** The profiles lack these, but the published modules let them in, and a service must not quietly break them. */
const UNSUPPORTED = {
  'topology-constraint': ['include-path', 'exclude-path', 'include-topology', 'avoid-topology'],
  'connectivity-constraint': ['schedule'],
} as const;

function checkSupported(input: CreateConnectivityServiceInput): void {
  for (const [part, names] of Object.entries(UNSUPPORTED)) {
    const given = Object.entries<unknown>(input[part as keyof typeof UNSUPPORTED] ?? {});
    const found = given.find(([name, value]) => names.some((it) => it === name) && Object.keys(value ?? {}).length);
    if (found) refuse('invalid-value', `the ${found[0]} of a ${part} is not supported`);
  }
}

function checkTerms(input: CreateConnectivityServiceInput): void {
  checkSupported(input);
  const constraint = input['connectivity-constraint'] ?? {};
  const { 'service-type': type = 'POINT_TO_POINT_CONNECTIVITY' } = constraint;
  if (type !== 'POINT_TO_POINT_CONNECTIVITY') refuse('invalid-value', `services are point to point, not ${type}`);
  if (!constraint['service-level'])
    refuse('invalid-value', 'the service-level of the connectivity-constraint must not be empty');
  if (input['resilience-constraint']?.['resilience-type']) {
    refuse(
      'invalid-value',
      'a resilience-constraint is not supported; order a second service with diversity-exclusion',
    );
  }
  const directions = [
    constraint['connectivity-direction'],
    input['routing-constraint']?.['route-direction'],
    ...(input['end-point'] ?? []).map(({ direction }) => direction),
  ];
  const oneWay = directions.find((it) => it === 'UNIDIRECTIONAL' || it === 'INPUT' || it === 'OUTPUT');
  if (oneWay) refuse('invalid-value', `services are bidirectional, not ${oneWay}`);
}

/** TAPI 2.1 has both DSR and ETH for Ethernet, and orchestrators use either. */
const family = (layer: string): string => (layer === 'ETH' ? 'DSR' : layer);

function chooseKind(possible: readonly ServiceKind[], constraint: ConnectivityConstraint): ServiceKind {
  const layer = constraint['service-layer'];
  const size = constraint['requested-capacity']?.['total-size']?.value;
  const kind = possible.find((candidate) => {
    const { layer: its, gbps, format } = SERVICE_KINDS[candidate];
    if (layer && family(layer) !== family(its)) return false;
    return size === undefined || (format === 'Ethernet' ? Number(size) === gbps : Number(size) <= gbps);
  });
  const asked = [layer && `layer ${layer}`, size && `${size} Gbit/s`].filter(Boolean).join(' at ');
  return kind ?? refuse('invalid-value', `these end points carry ${possible.join(' or ')}, not ${asked}`);
}

export function readOrder(input: CreateConnectivityServiceInput, catalog: Catalog): Order {
  const { 'end-point': endPoints = [], 'connectivity-constraint': constraint = {} } = input;
  if (endPoints.length !== 2) refuse('invalid-value', `a service has two end points, not ${endPoints.length}`);
  checkTerms(input);
  const [a, z] = endPoints.map(({ 'local-id': localId, 'service-interface-point': sip }) => {
    const uuid = sip?.['service-interface-point-uuid'];
    const { site, port, qualifier } = lookUp('service interface point', uuid, (id) => catalog.find('sip', id));
    if (localId !== site.name) {
      refuse(
        'invalid-value',
        `the local-id of the end point at ${describePort(port)} must be ${site.name}, not ${quoted(localId)}`,
      );
    }
    const kinds = kindsAtPoint(site, port, qualifier);
    if (kinds.length === 0)
      refuse('invalid-value', `no service can end at the ${qualifier} point of ${describePort(port)}`);
    return { port, kinds };
  });
  const possible = a!.kinds.filter((kind) => z!.kinds.includes(kind));
  if (possible.length === 0) {
    refuse('invalid-value', `one end point carries ${a!.kinds.join(' or ')}, and the other ${z!.kinds.join(' or ')}`);
  }
  return { kind: chooseKind(possible, constraint), ends: [a!.port, z!.port], endPoints, constraint };
}
