import { uuidOf } from '../common.js';
import type { Port, Site } from '../devices/device.js';
import type {
  Link,
  LinkNodeEdgePoint,
  Name,
  Node,
  NodeEdgePoint,
  NodeRuleGroup,
  Topology,
} from '../model.generated.js';
import {
  hasSip,
  type Layer,
  layerOf,
  nodeKey,
  type NodeLayer,
  nodeLayerOf,
  type Point,
  pointAt,
  pointKey,
  pointName,
  type Qualifier,
  signalsOf,
  sipUuid,
} from './points.js';

/** The types of these objects in a list, where the key is always there. */
export type Keyed<T> = T & { uuid: string };

export const FULL = 'T0 - Full Multi-layer topology';
export const FULL_UUID = uuidOf(FULL);

/** TAPI makes these mandatory. A hop is the only cost that Daymark knows, and no device reports a latency. */
const COST_AND_LATENCY = {
  'cost-characteristic': [{ 'cost-name': 'HOP_COUNT', 'cost-value': '1' }],
  'latency-characteristic': [{ 'traffic-property-name': 'FIXED_LATENCY' }],
};

const NODE_KINDS: Record<NodeLayer, { valueName: string; layers: Layer[] }> = {
  PHOTONIC_MEDIA: { valueName: 'roadm node name', layers: ['PHOTONIC_MEDIA'] },
  DSR: { valueName: 'dsr/odu node name', layers: ['DSR', 'ODU'] },
  OTSi: { valueName: 'otsi node name', layers: ['PHOTONIC_MEDIA'] },
};

const NODE_TYPES = { rdm: 'ROADM', tpdr: 'TPDR', mpdr: 'MUXPDR', switch: 'SWITCH' };
const PORT_DIRECTIONS = { TXRX: 'BIDIRECTIONAL', TX: 'OUTPUT', RX: 'INPUT' } as const;

const LINK_KINDS = {
  transitional: {
    valueName: 'transitional link name',
    layers: ['ODU', 'PHOTONIC_MEDIA'],
    carries: ['ODU', 'PHOTONIC_MEDIA'],
  },
  oms: { valueName: 'OMS link name', layers: ['PHOTONIC_MEDIA'], carries: ['PHOTONIC_MEDIA', 'MEDIA_CHANNEL'] },
  access: { valueName: 'XPDR-RDM link name', layers: ['PHOTONIC_MEDIA'], carries: ['PHOTONIC_MEDIA', 'OTSi'] },
  OTU4: { valueName: 'otn link name', layers: ['PHOTONIC_MEDIA'], carries: ['PHOTONIC_MEDIA', 'ODU'] },
  ODU4: { valueName: 'otn link name', layers: ['ODU'], carries: ['ODU', 'DSR'] },
} satisfies Record<string, { valueName: string; layers: Layer[]; carries: string[] }>;

type States = Required<Pick<Node, 'administrative-state' | 'operational-state' | 'lifecycle-state'>>;

export const statesOf = (inService: boolean): States => ({
  'administrative-state': inService ? 'UNLOCKED' : 'LOCKED',
  'operational-state': inService ? 'ENABLED' : 'DISABLED',
  'lifecycle-state': 'INSTALLED',
});

export const named = (valueName: string, value: string): Name[] => [{ 'value-name': valueName, value }];

const ownRisk = (uuid: string): NonNullable<Link['risk-characteristic']> => [
  { 'risk-characteristic-name': 'SRLG', 'risk-identifier-list': [uuid] },
];

export function referenceTo(topology: string, point: Point): LinkNodeEdgePoint {
  return {
    'topology-uuid': topology,
    'node-uuid': uuidOf(nodeKey(point.site, nodeLayerOf(point))),
    'node-edge-point-uuid': uuidOf(pointKey(point)),
  };
}

export function edgePointJson(site: Site, port: Port, qualifier: Qualifier): Keyed<NodeEdgePoint> {
  const point = pointAt(port, qualifier);
  return {
    uuid: uuidOf(pointKey(point)),
    name: [pointName(site, point)],
    'layer-protocol-name': layerOf(qualifier),
    'supported-cep-layer-protocol-qualifier': signalsOf(port, qualifier),
    'mapped-service-interface-point': hasSip(port, qualifier)
      ? [{ 'service-interface-point-uuid': sipUuid(point) }]
      : [],
    'link-port-direction': PORT_DIRECTIONS[port.direction],
    'link-port-role': 'SYMMETRIC',
    ...statesOf(port.inService),
  };
}

export interface NodeParts {
  readonly topology: string;
  readonly key: string;
  readonly names: Name[];
  readonly layers: Layer[];
  readonly inService: boolean;
  readonly points: Keyed<NodeEdgePoint>[];
  /** The UUIDs of the edge points in each forwarding group. */
  readonly groups: readonly (readonly string[])[];
}

export function nodeJson({ topology, key, names, layers, inService, points, groups }: NodeParts): Keyed<Node> {
  const node = uuidOf(key);
  const ruleGroup = (members: readonly string[], i: number): NodeRuleGroup => ({
    uuid: uuidOf(`${key}+rule group+${i + 1}`),
    rule: [{ 'local-id': 'forward', 'rule-type': 'FORWARDING', 'forwarding-rule': 'MAY_FORWARD_ACROSS_GROUP' }],
    'node-edge-point': members.map((uuid) => ({
      'topology-uuid': topology,
      'node-uuid': node,
      'node-edge-point-uuid': uuid,
    })),
    ...COST_AND_LATENCY,
    'risk-characteristic': ownRisk(node),
  });
  return {
    uuid: node,
    name: names,
    'layer-protocol-name': layers,
    ...statesOf(inService),
    'owned-node-edge-point': points,
    'node-rule-group': groups.filter((members) => members.length > 0).map(ruleGroup),
    ...COST_AND_LATENCY,
  };
}

export function siteNodeNames(site: Site, layer: NodeLayer): Name[] {
  return [
    ...named(NODE_KINDS[layer].valueName, nodeKey(site.name, layer)),
    ...named('Node Type', NODE_TYPES[site.type]),
  ];
}

/** What a node of a ROADM or an xponder is in any topology, given the edge points that it shows there. */
export function siteNodeParts(
  site: Site,
  layer: NodeLayer,
  points: Keyed<NodeEdgePoint>[],
): Omit<NodeParts, 'topology' | 'inService'> {
  const shown = new Set(points.map(({ uuid }) => uuid));
  const among = (members: readonly Point[]): string[] =>
    members.map((point) => uuidOf(pointKey(point))).filter((uuid) => shown.has(uuid));
  const ports = [...site.ports.values()];
  const switched = (tp: string): Point => {
    const port = site.ports.get(tp)!;
    return pointAt(port, port.role === 'client' ? 'DSR' : 'iODU');
  };
  const groups =
    layer === 'PHOTONIC_MEDIA'
      ? [[...shown]]
      : layer === 'DSR'
        ? site.pools.map((pool) => among(pool.map(switched)))
        : ports.map((port) => among([pointAt(port, 'iOTSi'), pointAt(port, 'eOTSi')]));
  return {
    key: nodeKey(site.name, layer),
    names: siteNodeNames(site, layer),
    layers: NODE_KINDS[layer].layers,
    points,
    groups: groups.filter((members) => members.length > 1),
  };
}

export interface LinkParts {
  readonly kind: keyof typeof LINK_KINDS;
  readonly key: string;
  readonly ends: LinkNodeEdgePoint[];
  readonly inService: boolean;
  readonly source: 'lldp' | 'declared' | 'device' | 'service';
  readonly availableGbps?: number;
}

export function linkJson({ kind, key, ends, inService, source, availableGbps = 100 }: LinkParts): Keyed<Link> {
  const { valueName, layers, carries } = LINK_KINDS[kind];
  const uuid = uuidOf(key);
  return {
    uuid,
    name: named(valueName, key),
    'node-edge-point': ends,
    'layer-protocol-name': layers,
    'transitioned-layer-protocol-name': carries,
    direction: 'BIDIRECTIONAL',
    ...statesOf(inService),
    'total-potential-capacity': { 'total-size': { value: '100', unit: 'GBPS' } },
    'available-capacity': { 'total-size': { value: `${availableGbps}`, unit: 'GBPS' } },
    ...COST_AND_LATENCY,
    'risk-characteristic': ownRisk(uuid),
    'validation-mechanism': [{ 'validation-mechanism': source }],
  };
}

export const keyBetween = (a: Point, z: Point): string => `${pointKey(a)}to${pointKey(z)}`;

export const transitionalKey = (port: Port): string => keyBetween(pointAt(port, 'iODU'), pointAt(port, 'iOTSi'));

/** The link inside an xponder, from a network port's ODU layer to its wavelength. */
export function transitionalLinkJson(topology: string, port: Port): Keyed<Link> {
  const ends = (['iODU', 'iOTSi'] as const).map((qualifier) => referenceTo(topology, pointAt(port, qualifier)));
  return linkJson({
    kind: 'transitional',
    key: transitionalKey(port),
    ends,
    inService: port.inService,
    source: 'device',
  });
}

export function topologyJson(name: string, layers: Layer[], node: Keyed<Node>[], link: Keyed<Link>[]): Topology {
  return { uuid: uuidOf(name), name: named('TAPI Topology Name', name), 'layer-protocol-name': layers, node, link };
}
