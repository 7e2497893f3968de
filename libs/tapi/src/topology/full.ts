import { type Port, portsOf, type Site } from '../devices/device.js';
import type { Link as LinkJson, Node, ServiceInterfacePoint, Topology } from '../model.generated.js';
import type { Link, Network } from '../network/network.js';
import type { Catalog } from './catalog.js';
import {
  edgePointJson,
  FULL,
  FULL_UUID,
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
import {
  layerOf,
  type NodeLayer,
  nodeLayerOf,
  nodeLayersOf,
  type Point,
  pointAt,
  pointKey,
  pointsOf,
  type Qualifier,
  signalsOf,
  sipsOf,
  sipUuid,
} from './points.js';

export interface TopologyView {
  whole(): Topology;
  node(idOrName: string): Keyed<Node> | undefined;
  link(idOrName: string): Keyed<LinkJson> | undefined;
}

export function sipJson(port: Port, qualifier: Qualifier): ServiceInterfacePoint {
  const point = pointAt(port, qualifier);
  return {
    uuid: sipUuid(point),
    name: named('SIP name', pointKey(point)),
    'layer-protocol-name': layerOf(qualifier),
    'supported-layer-protocol-qualifier': signalsOf(port, qualifier),
    ...statesOf(port.inService),
  };
}

export function fibreLinkJson({ key, a, z, inService, source }: Link): Keyed<LinkJson> {
  const ends = [a, { site: z.site, tp: z.mate }].map((end) => referenceTo(FULL_UUID, pointAt(end, 'PHOTONIC_MEDIA')));
  return linkJson({ kind: a.role === 'line' ? 'oms' : 'access', key, ends, inService, source });
}

/** Every device and every link. Nothing is kept in this form: each part is written when it is asked for. */
export class FullTopology implements TopologyView {
  /** @param more Gives further members of each edge point. */
  constructor(
    private readonly network: Network,
    private readonly catalog: Catalog,
    private readonly more: (point: Point, port: Port) => object | undefined = () => undefined,
  ) {}

  whole(): Topology {
    return this.holding(this.nodes(), this.links());
  }

  holding(nodes: Keyed<Node>[], links: Keyed<LinkJson>[]): Topology {
    return topologyJson(FULL, ['PHOTONIC_MEDIA', 'ODU', 'DSR'], nodes, links);
  }

  nodes(): Keyed<Node>[] {
    return this.sites().flatMap((site) => nodeLayersOf(site).map((layer) => this.nodeOf(site, layer)));
  }

  links(): Keyed<LinkJson>[] {
    const inner = this.sites().flatMap((site) => portsOf(site, 'network'));
    return [
      ...inner.map((port) => transitionalLinkJson(FULL_UUID, port)),
      ...[...this.network.links.values()].map(fibreLinkJson),
    ];
  }

  sips(): ServiceInterfacePoint[] {
    const ports = this.sites().flatMap((site) => [...site.ports.values()]);
    return ports.flatMap((port) => sipsOf(port).map(({ qualifier }) => sipJson(port, qualifier)));
  }

  node(idOrName: string): Keyed<Node> | undefined {
    const entry = this.catalog.find('node', idOrName);
    return entry && this.nodeOf(entry.site, entry.layer);
  }

  link(idOrName: string): Keyed<LinkJson> | undefined {
    const inner = this.catalog.find('transitional', idOrName);
    if (inner) return transitionalLinkJson(FULL_UUID, inner.port);
    const link = this.catalog.link(idOrName);
    return link && fibreLinkJson(link);
  }

  sip(idOrName: string): ServiceInterfacePoint | undefined {
    const entry = this.catalog.find('sip', idOrName);
    return entry && sipJson(entry.port, entry.qualifier);
  }

  private sites(): Site[] {
    return [...this.network.sites.values()];
  }

  private nodeOf(site: Site, layer: NodeLayer): Keyed<Node> {
    const points = [...site.ports.values()].flatMap((port) =>
      pointsOf(port)
        .filter((point) => nodeLayerOf(point) === layer)
        .map((point) => Object.assign(edgePointJson(site, port, point.qualifier), this.more(point, port))),
    );
    return nodeJson({
      topology: FULL_UUID,
      inService: this.network.isConnected(site),
      ...siteNodeParts(site, layer, points),
    });
  }
}
