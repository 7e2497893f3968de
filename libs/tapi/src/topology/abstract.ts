import { uuidFor, uuidOf } from '../common.js';
import { joinableTo, type Port, portsOf, type Site } from '../devices/device.js';
import type { Link, Name, Node, NodeEdgePoint, Topology } from '../model.generated.js';
import type { Network } from '../network/network.js';
import type { Inventory } from '../services/inventory.js';
import { isOnDevices, isUp, type Service, SERVICE_KINDS } from '../services/service.js';
import type { TopologyView } from './full.js';
import {
  edgePointJson,
  keyBetween,
  type Keyed,
  linkJson,
  named,
  nodeJson,
  referenceTo,
  siteNodeParts,
  statesOf,
  topologyJson,
  transitionalLinkJson,
} from './parts.js';
import { nodeKey, pointAt, pointKey, signalsOf } from './points.js';

export const MULTI_LAYER = 'T0 - Multi-layer topology';
export const TRANSPONDERS = 'Transponder 100GE';

const T0 = uuidOf(MULTI_LAYER);
const INFRASTRUCTURE = 'ROADM-infra';
const TRANSPONDER_NODE = 'Tpdr100g over WDM node';

/** An xponder with the ports that the abstract topologies show. */
interface Attached {
  readonly site: Site;
  readonly networks: readonly Port[];
  readonly clients: readonly Port[];
}

function attachedXponders(network: Network): Attached[] {
  return [...network.sites.values()].flatMap((site) => {
    const networks = portsOf(site, 'network').filter((port) => network.linkAt(port));
    const paired = new Set(networks.flatMap((port) => joinableTo(site, port, 'client')));
    const clients = portsOf(site, 'client').filter((port) => site.type !== 'tpdr' || paired.has(port));
    return networks.length ? { site, networks, clients } : [];
  });
}

const clientPoints = ({ site, clients }: Attached): Keyed<NodeEdgePoint>[] =>
  clients.map((port) => ({ ...edgePointJson(site, port, 'DSR'), 'layer-protocol-name': 'ETH' }));

function xponderNodes(attached: Attached, network: Network, inventory: Inventory): Keyed<Node>[] {
  const { site, networks } = attached;
  const hasOdu4 = (port: Port): boolean =>
    inventory.holdersOf(port, 'odu4').some((uuid) => isOnDevices(inventory.services.get(uuid)!));
  const electrical = [
    ...clientPoints(attached),
    ...networks.map((port) => edgePointJson(site, port, 'iODU')),
    ...networks.filter(hasOdu4).map((port) => edgePointJson(site, port, 'eODU')),
  ];
  const optical = networks.flatMap((port) => [edgePointJson(site, port, 'iOTSi'), edgePointJson(site, port, 'eOTSi')]);
  return [siteNodeParts(site, 'DSR', electrical), siteNodeParts(site, 'OTSi', optical)].map((parts) =>
    nodeJson({ topology: T0, inService: network.isConnected(site), ...parts }),
  );
}

/** All ROADMs as one node, and a link to it from each network port. */
function infrastructure(ports: readonly Port[], network: Network): { node: Keyed<Node>; links: Keyed<Link>[] } {
  const points: Keyed<NodeEdgePoint>[] = [];
  const links = ports.map((port, i) => {
    const name = `NodeEdgePoint_${i + 1}`;
    const uuid = uuidOf(`roadm node+nep+${i + 1}`);
    const { z, inService } = network.linkAt(port)!;
    points.push({
      uuid,
      name: named('NodeEdgePoint name', name),
      'layer-protocol-name': 'PHOTONIC_MEDIA',
      'supported-cep-layer-protocol-qualifier': signalsOf(z, 'PHOTONIC_MEDIA'),
      'link-port-direction': 'BIDIRECTIONAL',
      'link-port-role': 'SYMMETRIC',
      ...statesOf(network.works(z)),
    });
    const near = pointAt(port, 'eOTSi');
    const far = { 'topology-uuid': T0, 'node-uuid': uuidOf(INFRASTRUCTURE), 'node-edge-point-uuid': uuid };
    const key = `${nodeKey(port.site, 'OTSi')}--${pointKey(near)} and ${INFRASTRUCTURE}--${name}`;
    return linkJson({ kind: 'oms', key, ends: [referenceTo(T0, near), far], inService, source: 'declared' });
  });
  const node = nodeJson({
    topology: T0,
    key: INFRASTRUCTURE,
    names: named('otsi node name', INFRASTRUCTURE),
    layers: ['PHOTONIC_MEDIA'],
    inService: true,
    points,
    groups: [points.map(({ uuid }) => uuid)],
  });
  return { node, links };
}

function otnLink(service: Service, kind: 'OTU4' | 'ODU4', inventory: Inventory): Keyed<Link> {
  const [a, z] = service.ends.map((end) => pointAt(end, kind === 'OTU4' ? 'iOTSi' : 'eODU'));
  const usedGbps = inventory.carriedBy(service.uuid).reduce((sum, rider) => sum + SERVICE_KINDS[rider.kind].gbps, 0);
  return linkJson({
    kind,
    key: keyBetween(a!, z!),
    ends: [referenceTo(T0, a!), referenceTo(T0, z!)],
    inService: isUp(service),
    source: 'service',
    availableGbps: 100 - usedGbps,
  });
}

export function multiLayerTopology(network: Network, inventory: Inventory): Topology {
  const attached = attachedXponders(network);
  const ports = attached.flatMap(({ networks }) => networks);
  const shown = new Set(ports);
  const nodes = attached.flatMap((xponder) => xponderNodes(xponder, network, inventory));
  const photonic = infrastructure(ports, network);
  if ([...network.sites.values()].some(({ type }) => type === 'rdm')) nodes.push(photonic.node);
  const otn = [...inventory.services.values()].flatMap((service) => {
    const { kind, ends } = service;
    if ((kind !== 'OTU4' && kind !== 'ODU4') || !isOnDevices(service)) return [];
    return ends.every((end) => shown.has(network.port(end)!)) ? otnLink(service, kind, inventory) : [];
  });
  const links = [...ports.map((port) => transitionalLinkJson(T0, port)), ...photonic.links, ...otn];
  return topologyJson(MULTI_LAYER, ['PHOTONIC_MEDIA', 'ODU', 'DSR', 'ETH'], nodes, links);
}

export function transponderTopology(network: Network): Topology {
  const points = attachedXponders(network)
    .filter(({ site }) => site.type === 'tpdr')
    .flatMap(clientPoints);
  const node = nodeJson({
    topology: uuidOf(TRANSPONDERS),
    key: TRANSPONDER_NODE,
    names: named('Tpdr100g node name', TRANSPONDER_NODE),
    layers: ['ETH'],
    inService: true,
    points,
    groups: [points.map(({ uuid }) => uuid)],
  });
  return topologyJson(TRANSPONDERS, ['ETH'], [node], []);
}

/** Finds by UUID, by key, or by the first name, which for a few objects is not their key. */
export function findAmong<T extends { uuid: string; name?: Name[] }>(
  objects: readonly T[] = [],
  idOrName: string,
): T | undefined {
  const uuid = uuidFor(idOrName);
  return objects.find((object) => object.uuid === uuid || object.name?.[0]?.value === idOrName);
}

export function viewOf(topology: Topology): TopologyView {
  return {
    whole: () => topology,
    node: (idOrName) => findAmong(topology.node, idOrName),
    link: (idOrName) => findAmong(topology.link, idOrName),
  };
}
