import { uuidOf } from '../common.js';
import type { Device, Site } from '../devices/device.js';
import type { Name, Notification } from '../model.generated.js';
import type { NetworkChange, Replacement } from '../network/network.js';
import { isUp, type Service, SERVICE_KINDS } from '../services/service.js';
import { serviceName, serviceStates } from '../services/views.js';
import { fibreLinkJson } from '../topology/full.js';
import { named, siteNodeNames, statesOf, transitionalKey } from '../topology/parts.js';
import {
  type Layer,
  layerOf,
  nodeKey,
  nodeLayersOf,
  pointKey,
  pointName,
  pointsOf,
  sipsOf,
  sipUuid,
} from '../topology/points.js';

export type TapiEvent = Omit<Notification, 'uuid' | 'event-time-stamp' | 'sequence-number'>;

type States = ReturnType<typeof statesOf>;

interface Subject {
  readonly type: NonNullable<TapiEvent['target-object-type']>;
  readonly uuid: string;
  readonly name: Name[] | undefined;
  readonly layer: Layer;
}

const ATTRIBUTES = [
  ['administrativeState', 'administrative-state'],
  ['operationalState', 'operational-state'],
  ['lifecycleState', 'lifecycle-state'],
] as const;

const statesIf = (inService: boolean | undefined): States | undefined =>
  inService === undefined ? undefined : statesOf(inService);

function eventAbout(
  { type, uuid, name, layer }: Subject,
  before: States | undefined,
  after: States | undefined,
): TapiEvent {
  const changed = before && after ? ATTRIBUTES.filter(([, member]) => before[member] !== after[member]) : [];
  return {
    'notification-type': !before ? 'OBJECT_CREATION' : after ? 'ATTRIBUTE_VALUE_CHANGE' : 'OBJECT_DELETION',
    'target-object-type': type,
    'target-object-identifier': uuid,
    'target-object-name': name,
    'layer-protocol-name': layer,
    'changed-attributes': changed.map(([valueName, member]) => ({
      'value-name': valueName,
      'old-value': before![member],
      'new-value': after![member],
    })),
  };
}

function* portEvents(before: Site, after: Site): Generator<TapiEvent> {
  for (const [tp, port] of new Map([...before.ports, ...after.ports])) {
    const [was, is] = [before, after].map((site) => site.ports.get(tp)?.inService);
    if (was === is) continue;
    const tell = (subject: Subject): TapiEvent => eventAbout(subject, statesIf(was), statesIf(is));
    for (const point of pointsOf(port)) {
      const name = [pointName(after, point)];
      yield tell({ type: 'NODE_EDGE_POINT', uuid: uuidOf(pointKey(point)), name, layer: layerOf(point.qualifier) });
    }
    for (const point of sipsOf(port)) {
      const name = named('SIP name', pointKey(point));
      yield tell({ type: 'SERVICE_INTERFACE_POINT', uuid: sipUuid(point), name, layer: layerOf(point.qualifier) });
    }
    if (port.role !== 'network') continue;
    const key = transitionalKey(port);
    yield tell({ type: 'LINK', uuid: uuidOf(key), name: named('transitional link name', key), layer: 'ODU' });
  }
}

/** What comes and goes with its node is not told separately. */
function* deviceEvents({ before, after }: Replacement<Device>): Generator<TapiEvent> {
  const sites = new Map([...(before?.sites ?? []), ...(after?.sites ?? [])].map((site) => [site.name, site]));
  for (const [name, site] of sites) {
    const [old, next] = [before, after].map((device) => device?.sites.find((it) => it.name === name));
    const [was, is] = [old && before!.connected, next && after!.connected];
    for (const layer of was === is ? [] : nodeLayersOf(site)) {
      const subject = { type: 'NODE', uuid: uuidOf(nodeKey(name, layer)), name: siteNodeNames(site, layer) } as const;
      yield eventAbout({ ...subject, layer: layer === 'DSR' ? 'DSR' : 'PHOTONIC_MEDIA' }, statesIf(was), statesIf(is));
    }
    if (old && next) yield* portEvents(old, next);
  }
}

export function* networkEvents({ device, links }: NetworkChange): Generator<TapiEvent> {
  if (device) yield* deviceEvents(device);
  for (const { before, after } of links) {
    const { uuid, name } = fibreLinkJson((after ?? before)!);
    yield eventAbout(
      { type: 'LINK', uuid, name, layer: 'PHOTONIC_MEDIA' },
      statesIf(before?.inService),
      statesIf(after?.inService),
    );
  }
}

/** Nothing if the change is one that TAPI does not show. A failure changes no state, and is told by its text. */
export function serviceEvent({ before, after }: Replacement<Service>): TapiEvent | undefined {
  const service = (after ?? before)!;
  const { uuid, constraint, kind } = service;
  const layer = constraint['service-layer'] ?? SERVICE_KINDS[kind].layer;
  const subject = { type: 'CONNECTIVITY_SERVICE', uuid, name: serviceName(service), layer } as const;
  const event = eventAbout(subject, before && serviceStates(before), after && serviceStates(after));
  if (before && after && before.reason === after.reason && !event['changed-attributes']!.length) return undefined;
  return { ...event, 'additional-text': after?.reason };
}

export interface Progress {
  /** The part of TransportPCE that would have sent it, which is the key on Kafka. */
  readonly sender: string;
  readonly message: string;
  readonly failure?: string;
}

/** The steps of creating and deleting, in TransportPCE's words. */
export function progressOf({ before, after }: Replacement<Service>): Progress[] {
  if (!after) return [{ sender: 'RendererListener', message: 'Service deleted !' }];
  if (!before) {
    return [
      { sender: 'ServiceHandler', message: 'ServiceCreate request received ...' },
      { sender: 'PceListener', message: 'PCE calculation done OK !' },
    ];
  }
  if (before.status === after.status) return [];
  if (after.status === 'locking') return [{ sender: 'ServiceHandler', message: 'ServiceDelete request received ...' }];
  if (after.status === 'failed')
    return [{ sender: 'RendererListener', message: 'ServiceCreate request failed ...', failure: after.reason }];
  if (after.status !== 'installed') return [];
  if (before.status === 'creating') return [{ sender: 'RendererListener', message: 'Service implemented !' }];
  return [
    { sender: 'RendererListener', message: 'ServiceDelete request failed ...', failure: 'the service is as it was' },
  ];
}

export function isAlarm({ before, after }: Replacement<Service>): boolean {
  return before?.status === 'installed' && after?.status === 'installed' && isUp(before) !== isUp(after);
}
