import { uuidOf } from '../common.js';
import type { Port, PortId } from '../devices/device.js';
import type {
  Connection as ConnectionJson,
  ConnectionConnectionEndPoint,
  ConnectionEndPoint,
  ConnectivityService,
  Name,
  Services,
} from '../model.generated.js';
import type { Network } from '../network/network.js';
import { FULL_UUID, type Keyed, named, referenceTo, statesOf } from '../topology/parts.js';
import { cepUuid, layerOf, type Point, pointKey, signalsOf } from '../topology/points.js';
import type { Inventory } from './inventory.js';
import { type Connection, isOnDevices, isUp, type Service, SERVICE_KINDS } from './service.js';

const endPointReference = (point: Point): ConnectionConnectionEndPoint => ({
  ...referenceTo(FULL_UUID, point),
  'connection-end-point-uuid': cepUuid(point),
});

const endsOf = ({ points }: Connection): Point[] => [points[0]!, points.at(-1)!];

export function serviceStates(service: Service): ReturnType<typeof statesOf> {
  const lifecycle = service.status === 'installed' ? 'INSTALLED' : isOnDevices(service) ? 'PENDING_REMOVAL' : 'PLANNED';
  return { ...statesOf(isUp(service)), 'lifecycle-state': lifecycle };
}

export const serviceName = ({ uuid }: Service): Name[] => named('Connectivity Service Name', uuid);

/** TAPI 2.1 has no leaf for why a service does not work, so that is a further name. */
export function serviceJson(service: Service): ConnectivityService {
  const { uuid, kind, constraint, reason } = service;
  const states = serviceStates(service);
  const tops = isOnDevices(service) ? service.connections.filter(({ isTop }) => isTop) : [];
  // The uppermost connection comes last, but a media channel ends at the lowest.
  const own = kind === 'media-channel' ? tops[0] : tops.at(-1);
  return {
    uuid,
    name: [...serviceName(service), ...(reason === undefined ? [] : named('Failure reason', reason))],
    'end-point': service.endPoints.map((endPoint, i) => ({
      ...endPoint,
      ...states,
      'connection-end-point': own ? [endPointReference(endsOf(own)[i]!)] : [],
    })),
    connection: tops.map(({ key }) => ({ 'connection-uuid': uuidOf(key) })),
    'service-layer': constraint['service-layer'] ?? SERVICE_KINDS[kind].layer,
    'service-type': 'POINT_TO_POINT_CONNECTIVITY',
    'service-level': constraint['service-level'],
    'requested-capacity': constraint['requested-capacity'],
    'connectivity-direction': 'BIDIRECTIONAL',
    ...states,
  };
}

export function connectionJson(connection: Connection, service: Service): ConnectionJson {
  const { key, points, lower, isTop } = connection;
  const states = serviceStates(service);
  return {
    uuid: uuidOf(key),
    name: named('Connection name', key),
    'layer-protocol-name': layerOf(points[0]!.qualifier),
    direction: 'BIDIRECTIONAL',
    'operational-state': states['operational-state'],
    'lifecycle-state': states['lifecycle-state'],
    'connection-end-point': endsOf(connection).map(endPointReference),
    'lower-connection': lower.map((below) => ({ 'connection-uuid': uuidOf(below) })),
    route: isTop ? [{ 'local-id': '1', 'connection-end-point': points.map(endPointReference) }] : [],
  };
}

/** An edge point has one connection end point, for as long as any connection uses it. */
export function connectionEndPointJson(
  point: Point,
  port: Port,
  inventory: Inventory,
): Keyed<ConnectionEndPoint> | undefined {
  if (!inventory.atPoint(pointKey(point)).some(isOnDevices)) return undefined;
  return {
    uuid: cepUuid(point),
    name: named('ConnectionEndPoint name', pointKey(point)),
    'layer-protocol-name': layerOf(point.qualifier),
    'layer-protocol-qualifier': signalsOf(port, point.qualifier).toSorted().at(-1),
    'parent-node-edge-point': referenceTo(FULL_UUID, point),
    'connection-port-direction': 'BIDIRECTIONAL',
    'connection-port-role': 'SYMMETRIC',
    'operational-state': port.inService ? 'ENABLED' : 'DISABLED',
    'lifecycle-state': 'INSTALLED',
  };
}

export type Summary = Omit<Services, 'administrative-state' | 'lifecycle-state'>;

/** The service in the words of the OpenROADM service model. */
export function openRoadmSummary(service: Service, network: Network): Summary {
  const { connectionType, gbps, format } = SERVICE_KINDS[service.kind];
  const end = ({ nodeId }: PortId): Services['service-a-end'] => ({
    'node-id': nodeId,
    clli: network.devices.get(nodeId)?.facts.clli,
    'service-rate': gbps,
    'service-format': format,
  });
  return {
    'service-name': service.uuid,
    'common-id': service.uuid,
    'connection-type': connectionType,
    'operational-state': isUp(service) ? 'inService' : 'outOfService',
    'service-a-end': end(service.ends[0]),
    'service-z-end': end(service.ends[1]),
  };
}

export const openRoadmService = (service: Service, network: Network): Services => ({
  ...openRoadmSummary(service, network),
  'administrative-state': isUp(service) ? 'inService' : 'outOfService',
  // TransportPCE never moves a service on from here, and its clients check for the value.
  'lifecycle-state': 'planned',
});
