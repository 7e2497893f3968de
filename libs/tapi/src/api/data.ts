import type { Path } from '#yang-data';
import { uuidOf } from '../common.js';
import type { Domain } from '../domain.js';
import type { Context, ServiceList } from '../model.generated.js';
import type { Optical } from '../optical.generated.js';
import { connectionEndPointJson, openRoadmService, serviceJson } from '../services/views.js';
import { FullTopology } from '../topology/full.js';
import { FULL_UUID, named } from '../topology/parts.js';
import { cableOverview, linkOverview, serviceOverview, siteOverview } from './overview.js';
import { findConnection } from './rpcs.js';

const CONTEXT = 'T-API context';
const TOPOLOGY_SERVICE = 'Network Topo Service';

/** Builds no more of a tree than a path reaches. */
class Wanted {
  constructor(private readonly path: Path) {}

  /** The entries of a list: none if the path leads elsewhere, and one if it has a key. */
  list<T>(depth: number, name: string, all: () => T[], one: (key: string) => T | undefined): T[] {
    const step = this.path[depth];
    if (step && step.schema.name !== name) return [];
    const entry = step?.keys && one(step.keys[0]!);
    return step?.keys ? (entry ? [entry] : []) : all();
  }

  values<V, T>(depth: number, name: string, values: ReadonlyMap<string, V>, json: (value: V) => T | undefined): T[] {
    const one = (key: string): T | undefined => (values.has(key) ? json(values.get(key)!) : undefined);
    return this.list(depth, name, () => [...values.values()].flatMap((value) => json(value) ?? []), one);
  }

  container<T>(depth: number, name: string, build: () => T): T | undefined {
    return (this.path[depth]?.schema.name ?? name) === name ? build() : undefined;
  }
}

function context(domain: Domain, wanted: Wanted): Context {
  const { network, catalog, inventory, subscriptions } = domain;
  const full = new FullTopology(network, catalog, (point, port) => {
    const endPoint = connectionEndPointJson(point, port, inventory);
    return endPoint && { 'tapi-connectivity:cep-list': { 'connection-end-point': [endPoint] } };
  });
  return {
    uuid: uuidOf(CONTEXT),
    name: named('TAPI Context Name', CONTEXT),
    'service-interface-point': wanted.list(
      1,
      'service-interface-point',
      () => full.sips(),
      (key) => full.sip(key),
    ),
    'tapi-topology:topology-context': wanted.container(1, 'topology-context', () => ({
      'nw-topology-service': {
        uuid: uuidOf(TOPOLOGY_SERVICE),
        name: named('Network Topo Service Name', TOPOLOGY_SERVICE),
        topology: [{ 'topology-uuid': FULL_UUID }],
      },
      topology: wanted.container(2, 'topology', () => [
        full.holding(
          wanted.list(
            3,
            'node',
            () => full.nodes(),
            (key) => full.node(key),
          ),
          wanted.list(
            3,
            'link',
            () => full.links(),
            (key) => full.link(key),
          ),
        ),
      ]),
    })),
    'tapi-connectivity:connectivity-context': wanted.container(1, 'connectivity-context', () => ({
      'connectivity-service': wanted.values(2, 'connectivity-service', inventory.services, serviceJson),
      connection: wanted.values(2, 'connection', inventory.connections, ({ connection }) =>
        findConnection(domain, connection.key),
      ),
    })),
    'tapi-notification:notification-context': wanted.container(1, 'notification-context', () => ({
      'notif-subscription': subscriptions.list(),
    })),
  };
}

function overview(domain: Domain, wanted: Wanted): Optical {
  const { network, inventory } = domain;
  return {
    node: wanted.values(1, 'node', network.sites, (site) => siteOverview(site, domain)),
    link: wanted.values(1, 'link', network.links, linkOverview),
    cable: wanted.values(1, 'cable', network.cables, cableOverview),
    service: wanted.values(1, 'service', inventory.services, (service) => serviceOverview(service, domain)),
  };
}

function serviceList({ network, inventory }: Domain, wanted: Wanted): ServiceList {
  return {
    services: wanted.values(1, 'services', inventory.services, (service) => openRoadmService(service, network)),
  };
}

/** Every top-level node that the leader provides. Each gives its RFC 7951 value, with at least what the path reaches. */
export const DATA: Readonly<Record<string, (domain: Domain, path: Path) => object>> = {
  '/tapi-common:context': (domain, path) => context(domain, new Wanted(path)),
  '/daymark-optical:optical': (domain, path) => overview(domain, new Wanted(path)),
  '/org-openroadm-service:service-list': (domain, path) => serviceList(domain, new Wanted(path)),
};
