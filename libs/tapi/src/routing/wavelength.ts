import { refuse } from '../common.js';
import { describePort, idOf, interfaceOfType, type Port } from '../devices/device.js';
import { ALL_CHANNELS, centreTHz, type Channels, highestChannel } from '../devices/spectrum.js';
import { farEnd, type Network, spanKey } from '../network/network.js';
import type { Claim, Route, Span } from '../services/service.js';
import { allowsLine, type Constraints, isConstrained, meets, type Resources } from './constraints.js';
import type { Feasibility, Fibre } from './feasibility.js';
import { type Edge, type Search, shortestRoutes } from './search.js';

const MAX_CANDIDATES = 16;

type Ends = readonly [Port, Port];

interface Line extends Edge {
  readonly near: Port;
  readonly far: Port;
}

export interface WavelengthRequest {
  readonly addDrop: Ends;
  /** The network ports that are cabled to those, if the service starts at xponders. */
  readonly networks?: Ends;
  readonly constraints: Constraints;
}

const spanOf = (from: Port, to: Port): Span => [idOf(from), idOf(to)];

function spansOf({ addDrop, networks }: WavelengthRequest, lines: readonly Line[]): Span[] {
  const between = lines.map(({ near, far }) => spanOf(near, far));
  return networks ? [spanOf(networks[0], addDrop[0]), ...between, spanOf(addDrop[1], networks[1])] : between;
}

function searchFor(request: WavelengthRequest, network: Network, freeAt: (port: Port) => Channels): Search<Line> {
  const { addDrop, networks = [], constraints } = request;
  const [from, to] = [addDrop[0].site, addDrop[1].site];
  const known = new Map<string, Line[]>();
  const mayEnter = (port: Port): boolean =>
    port.site === from ||
    port.site === to ||
    (network.isConnected(port) && !constraints.excludeSites.has(port.site) && !constraints.noTransit.has(port.site));
  const linesAt = (site: string): Line[] => {
    const lines: Line[] = [];
    for (const near of network.sites.get(site)?.ports.values() ?? []) {
      const link = near.role === 'line' ? network.linkAt(near) : undefined;
      if (!link?.inService) continue;
      const far = farEnd(link, near);
      if (!mayEnter(far) || !allowsLine(constraints, link.span)) continue;
      const back = known.get(far.site)?.find((line) => line.link === link.span);
      lines.push({ link: link.span, to: far.site, channels: back?.channels ?? freeAt(near) & freeAt(far), near, far });
    }
    known.set(site, lines);
    return lines;
  };
  const endSites = [from, to, ...networks.map(({ site }) => site)];
  const endLinks = spansOf(request, []).map(spanKey);
  return {
    from,
    to,
    channels: freeAt(addDrop[0]) & freeAt(addDrop[1]),
    edgesAt: (site) => known.get(site) ?? linesAt(site),
    viaNodes: new Set([...constraints.includeSites].filter((site) => !endSites.includes(site))),
    viaLinks: new Set([...constraints.includeLinks].filter((link) => !endLinks.includes(link))),
  };
}

function fibreBetween(network: Network, from: Port, far: Port): Fibre {
  const to = network.mateOf(far);
  const [sent, received] = [from, to].map(
    (port) => interfaceOfType(port, 'opticalTransport')?.['org-openroadm-optical-transport-interfaces:ots'],
  );
  const loss = received?.['span-loss-receive'] ?? sent?.['span-loss-transmit'];
  return {
    from: { nodeId: from.nodeId, port: from.tp },
    to: { nodeId: to.nodeId, port: to.tp },
    lossDb: loss === undefined ? undefined : Number(loss),
    type: sent?.['fiber-type'] ?? received?.['fiber-type'],
  };
}

function explainNoRoute(request: WavelengthRequest, network: Network): string {
  const between = `between ${request.addDrop.map(describePort).join(' and ')}`;
  const [unlit] = shortestRoutes(searchFor(request, network, () => ALL_CHANNELS));
  if (unlit && meets(request.constraints, spansOf(request, unlit.edges)))
    return `no route ${between} has one wavelength free all the way`;
  return `there is no route ${between}${isConstrained(request.constraints) ? ' that meets the constraints' : ''}`;
}

/** The shortest route that has one channel free throughout and passes the feasibility check, on its highest channel. */
export async function routeWavelength(
  request: WavelengthRequest,
  { network, inventory }: Resources,
  feasibility: Feasibility,
): Promise<Route> {
  const { addDrop, constraints } = request;
  if (addDrop[0].site === addDrop[1].site) {
    refuse('invalid-value', `both ends are on ${addDrop[0].site}, and a ROADM does not join two add/drop ports`);
  }
  const freeAt = (port: Port): Channels => port.channels & ~inventory.claimed(port.site, port.group, 'channel');
  const objections: string[] = [];
  for (const { edges, channels } of shortestRoutes(searchFor(request, network, freeAt))) {
    const spans = spansOf(request, edges);
    // The search has seen to the lines, so what fails here is at the ends, and fails for every route.
    if (!meets(constraints, spans)) break;
    const channel = highestChannel(channels);
    const objection = await feasibility.objection({
      frequencyTHz: centreTHz(channel),
      forward: edges.map(({ near, far }) => fibreBetween(network, near, far)),
      backward: edges.map(({ near, far }) => fibreBetween(network, far, near)).reverse(),
    });
    if (objection === undefined) {
      const lit = [...addDrop, ...edges.flatMap(({ near, far }) => [near, far])].filter((port) => port.sharesSpectrum);
      const claims = lit.map(({ site, group }): Claim => ({ site, place: group, kind: 'channel', index: channel }));
      return { spans, carriers: [], channel, claims };
    }
    if (objections.push(objection) === MAX_CANDIDATES) break;
  }
  if (objections.length === 0) refuse('resource-denied', explainNoRoute(request, network));
  refuse(
    'resource-denied',
    `no feasible route among the ${objections.length} tried; on the shortest, ${objections[0]}`,
  );
}
