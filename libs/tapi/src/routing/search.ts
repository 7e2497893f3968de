import { type Channels, highestChannel } from '../devices/spectrum.js';

/** One way along a link. The graph must have the other way too, with the same channels. */
export interface Edge {
  readonly link: string;
  readonly to: string;
  readonly channels: Channels;
}

export interface Search<E extends Edge> {
  readonly from: string;
  readonly to: string;
  /** What both ends have free. */
  readonly channels: Channels;
  readonly edgesAt: (node: string) => readonly E[];
  /** The nodes, other than the ends, and the links that the route must take, in any order. */
  readonly viaNodes: ReadonlySet<string>;
  readonly viaLinks: ReadonlySet<string>;
}

export interface Found<E extends Edge> {
  readonly edges: readonly E[];
  /** Free all the way. */
  readonly channels: Channels;
}

interface Beginning<E> {
  readonly node: string;
  readonly edge?: E;
  readonly previous?: Beginning<E>;
  readonly hops: number;
  readonly channels: Channels;
  /** The guiding waypoints that are still ahead, as bits. */
  readonly ahead: number;
  readonly nodesLeft: number;
  readonly linksLeft: number;
}

/** The channels that first get from a node to the end in this many hops. */
interface Level {
  readonly hops: number;
  channels: Channels;
}

/** By node, and then by the guiding waypoints that are ahead of it. Levels are in order of hops. */
type Distances = Map<string, { reached: Channels; readonly levels: Level[] }[]>;

/** Each doubles the work of `distancesTo`. Further waypoints are honoured, but do not steer the search. */
const MAX_GUIDES = 4;
/** A loop-free route through given nodes is NP-hard to find, so the search is bounded. */
const MAX_VISITS = 32;
const MAX_STEPS = 50_000;

/** Searches breadth first from the far end, for all channels at once. */
function distancesTo<E extends Edge>(search: Search<E>, guides: ReadonlyMap<string, number>): Distances {
  const distances: Distances = new Map();
  let frontier: { node: string; ahead: number; level: Level }[] = [];
  const arrive = (node: string, ahead: number, offered: Channels, hops: number): void => {
    let states = distances.get(node);
    if (!states) distances.set(node, (states = []));
    const state = (states[ahead] ??= { reached: 0n, levels: [] });
    if (offered === state.reached) return;
    const reached = state.reached | offered;
    if (reached === state.reached) return;
    const channels = reached ^ state.reached;
    state.reached = reached;
    const last = state.levels.at(-1);
    if (last?.hops === hops) return void (last.channels |= channels);
    const level = { hops, channels };
    state.levels.push(level);
    if (node !== search.from) frontier.push({ node, ahead, level });
  };
  arrive(search.to, 0, search.channels, 0);
  for (let hops = 1; frontier.length > 0; hops++) {
    const current = frontier;
    frontier = [];
    for (const { node, ahead, level } of current) {
      const passed = ahead | (guides.get(node) ?? 0);
      for (const edge of search.edgesAt(node)) {
        const linkBit = guides.get(edge.link) ?? 0;
        if (edge.to === search.to || passed & (linkBit | (guides.get(edge.to) ?? 0))) continue;
        arrive(edge.to, passed | linkBit, level.channels & edge.channels, hops);
      }
    }
  }
  return distances;
}

function hasVisited<E>(route: Beginning<E> | undefined, node: string): boolean {
  for (; route; route = route.previous) if (route.node === node) return true;
  return false;
}

function edgesOf<E>(route: Beginning<E>): E[] {
  const edges: E[] = [];
  for (let step = route; step.previous; step = step.previous) edges.push(step.edge!);
  return edges.reverse();
}

/**
 * Loop-free routes that have a channel free on every link, fewest hops first. It is A* with the exact distance for
 * each channel as its estimate, so without waypoints the first route comes with no backtracking, and among the
 * shortest it is the one with the highest channel.
 */
export function* shortestRoutes<E extends Edge>(search: Search<E>): Generator<Found<E>, void> {
  const { from, to, viaNodes, viaLinks } = search;
  const guides = new Map([...viaNodes, ...viaLinks].slice(0, MAX_GUIDES).map((waypoint, i) => [waypoint, 1 << i]));
  const distances = distancesTo(search, guides);
  const visits = new Map<string, number>();
  const byLength: Beginning<E>[][] = [];
  const offer = (routes: readonly Beginning<E>[], atLeast: number): void => {
    const estimates = routes.flatMap((route) => {
      const nearest = distances
        .get(route.node)
        ?.[route.ahead]?.levels.find(({ channels }) => channels & route.channels);
      if (!nearest) return [];
      const length = route.hops + Math.max(nearest.hops, route.nodesLeft, route.linksLeft);
      return { route, length: Math.max(length, atLeast), channel: highestChannel(nearest.channels & route.channels) };
    });
    for (const { route, length } of estimates.reverse().sort((a, b) => a.channel - b.channel))
      (byLength[length] ??= []).push(route);
  };
  const ahead = (1 << guides.size) - 1;
  offer(
    [{ node: from, hops: 0, channels: search.channels, ahead, nodesLeft: viaNodes.size, linksLeft: viaLinks.size }],
    0,
  );

  for (let length = 0, steps = 0; length < byLength.length && steps < MAX_STEPS; steps++) {
    const route = byLength[length]?.pop();
    if (!route) {
      length++;
      continue;
    }
    if (route.node === to) {
      if (route.nodesLeft + route.linksLeft === 0) yield { edges: edgesOf(route), channels: route.channels };
      continue;
    }
    const state = `${route.ahead} ${route.nodesLeft + route.linksLeft} ${route.node}`;
    const count = visits.get(state) ?? 0;
    if (count >= MAX_VISITS) continue;
    visits.set(state, count + 1);
    const edges = search.edgesAt(route.node);
    // A route never comes back, so a wanted link that starts here is taken now or never.
    const wanted = edges.filter(({ link }) => viaLinks.has(link) && link !== route.edge?.link);
    const next = (wanted.length > 0 ? wanted : edges)
      .filter((edge) => !hasVisited(route, edge.to))
      .map((edge) => ({
        node: edge.to,
        edge,
        previous: route,
        hops: route.hops + 1,
        channels: route.channels & edge.channels,
        ahead: route.ahead & ~((guides.get(edge.to) ?? 0) | (guides.get(edge.link) ?? 0)),
        nodesLeft: route.nodesLeft - Number(viaNodes.has(edge.to)),
        linksLeft: route.linksLeft - Number(viaLinks.has(edge.link)),
      }));
    offer(next, length);
  }
}
