import { lookUp, refuse, uuidFor } from '../common.js';
import type { CreateConnectivityServiceInput } from '../model.generated.js';
import { type Network, spanKey } from '../network/network.js';
import type { Inventory } from '../services/inventory.js';
import { sitesAlong, type Span } from '../services/service.js';

import type { Catalog } from '../topology/catalog.js';

/** Sites are named by their names, and links by `spanKey`, which does not need the link to be up or even known. */
export interface Constraints {
  readonly includeSites: ReadonlySet<string>;
  readonly excludeSites: ReadonlySet<string>;
  /** Sites where the route may be added or dropped, but that it may not pass through. */
  readonly noTransit: ReadonlySet<string>;
  readonly includeLinks: ReadonlySet<string>;
  readonly excludeLinks: ReadonlySet<string>;
  /** When given, the only links between ROADMs that may be used. */
  readonly onlyLinks?: ReadonlySet<string>;
}

/** What planning reads. */
export interface Resources {
  readonly network: Network;
  readonly catalog: Catalog;
  readonly inventory: Inventory;
}

export function allowsLine({ excludeLinks, onlyLinks }: Constraints, key: string): boolean {
  return !excludeLinks.has(key) && (onlyLinks?.has(key) ?? true);
}

export function isConstrained({ onlyLinks, ...sets }: Constraints): boolean {
  return onlyLinks !== undefined || Object.values(sets).some((set) => set.size > 0);
}

export function meets(constraints: Constraints, spans: readonly Span[]): boolean {
  const sites = sitesAlong(spans);
  const links = spans.map(spanKey);
  const isLine = ([from]: Span): boolean => from.tp.startsWith('DEG');
  const ends = isLine(spans[0]!) ? 1 : 2;
  return (
    [...constraints.includeSites].every((site) => sites.includes(site)) &&
    [...constraints.includeLinks].every((link) => links.includes(link)) &&
    !sites.some((site) => constraints.excludeSites.has(site)) &&
    !sites.slice(ends, -ends).some((site) => constraints.noTransit.has(site)) &&
    spans.every((span, i) =>
      isLine(span) ? allowsLine(constraints, links[i]!) : !constraints.excludeLinks.has(links[i]!),
    )
  );
}

export function constraintsOf(input: CreateConnectivityServiceInput, { catalog, inventory }: Resources): Constraints {
  const { 'topology-constraint': topology = {}, 'routing-constraint': routing = {} } = input;
  const { 'diversity-exclusion': diverse = [], 'coroute-inclusion': coroute } = input['connectivity-constraint'] ?? {};
  const objective = routing['route-objective-function'];
  if (objective && objective !== 'MIN_WORK_ROUTE_HOP' && objective !== 'MIN_WORK_ROUTE_COST') {
    refuse('invalid-value', `routes are chosen by their number of hops, not by ${objective}`);
  }
  const sites = (nodes: readonly { 'node-uuid': string }[] = []): Set<string> =>
    new Set(nodes.map((node) => lookUp('node', node['node-uuid'], (id) => catalog.find('node', id)).site.name));
  const link = (uuid: string): string => {
    return lookUp('link between devices', uuid, (id) => catalog.link(id)).span;
  };
  const links = (list: readonly { 'link-uuid': string }[] = []): string[] => list.map((it) => link(it['link-uuid']));
  const routeOf = (reference: { 'connectivity-service-uuid'?: string }): readonly Span[] => {
    const service = lookUp('service', reference['connectivity-service-uuid'], (id) =>
      inventory.services.get(uuidFor(id)),
    );
    return service.status === 'failed'
      ? refuse('invalid-value', `service ${service.uuid} failed, and has no route`)
      : service.spans;
  };
  const others = diverse.map(routeOf);
  const risks = (routing['risk-diversity-characteristic'] ?? []).flatMap((risk) => risk['risk-identifier-list'] ?? []);
  const byNode = ['NODE', 'SNG', 'SRNG'].includes(routing['diversity-policy'] ?? 'LINK');
  return {
    includeSites: sites(topology['include-node']),
    excludeSites: sites(topology['exclude-node']),
    noTransit: new Set(byNode ? others.flatMap(sitesAlong) : []),
    includeLinks: new Set(links(topology['include-link'])),
    excludeLinks: new Set([...links(topology['exclude-link']), ...risks.map(link), ...others.flat().map(spanKey)]),
    onlyLinks:
      coroute?.['connectivity-service-uuid'] === undefined ? undefined : new Set(routeOf(coroute).map(spanKey)),
  };
}
