import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from 'd3-force';
import type { Network, OpticalNode } from './optical';

const TICKS = 200;
/** The map's side grows with the root of the number of ROADMs, so that each has the same room. */
const ROOM_PER_ROADM = 195;

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** All the links between two nodes, drawn as one line. */
export interface Span {
  readonly a: string;
  readonly z: string;
  readonly links: Network['link'][number][];
}

export function spansOf({ node, link }: Network): Span[] {
  const names = new Set(node.map(({ name }) => name));
  const spans = new Map<string, Span>();
  for (const each of link) {
    const [a = '', z = ''] = [each.a?.node, each.z?.node].sort();
    if (a === z || !names.has(a) || !names.has(z)) continue;
    const key = JSON.stringify([a, z]);
    if (!spans.has(key)) spans.set(key, { a, z, links: [] });
    spans.get(key)!.links.push(each);
  }
  return [...spans.values()];
}

/** Where on the map the ROADMs are that know their place. Of several at one site, only the first. */
function sitesOf(nodes: readonly OpticalNode[]): Map<string, Point> {
  const roadms = nodes.filter(({ type }) => type === 'rdm');
  const placed = roadms
    .map(({ name, longitude, latitude }) => ({ name, x: Number(longitude), y: -Number(latitude) }))
    .filter(({ x, y }, index, all) => all.findIndex((other) => other.x === x && other.y === y) === index);
  if (placed.length < 2) return new Map();
  const [xs, ys] = [placed.map(({ x }) => x), placed.map(({ y }) => y)];
  const middle = (values: number[]): number => (Math.min(...values) + Math.max(...values)) / 2;
  const extent = (values: number[]): number => Math.max(...values) - Math.min(...values);
  const scale = (ROOM_PER_ROADM * Math.sqrt(roadms.length)) / Math.max(extent(xs), extent(ys));
  return new Map(placed.map(({ name, x, y }) => [name, { x: (x - middle(xs)) * scale, y: (y - middle(ys)) * scale }]));
}

/** ROADMs stay where they are on the map, and the rest settles around them. The same network gets the same layout. */
export function layOut(nodes: readonly OpticalNode[], spans: readonly Span[]): Map<string, Point> {
  const sites = sitesOf(nodes);
  const roadms = new Set(nodes.filter(({ type }) => type === 'rdm').map(({ name }) => name));
  const bodies = nodes.map(({ name }, index): SimulationNodeDatum & { name: string } => {
    const site = sites.get(name);
    if (site) return { name, fx: site.x, fy: site.y };
    // Starting on the outer side of its ROADM keeps an xponder clear of the fibres.
    const span = spans.find(({ a, z }) => (a === name && sites.has(z)) || (z === name && sites.has(a)));
    const home = span && (sites.get(span.a) ?? sites.get(span.z));
    return { name, ...(home && { x: home.x * 1.3 + Math.cos(index), y: home.y * 1.3 + Math.sin(index) }) };
  });
  const links = spans.map(({ a, z }) => ({ source: a, target: z, length: roadms.has(a) && roadms.has(z) ? 190 : 85 }));
  const pull = sites.size ? 0.005 : 0.04;
  forceSimulation(bodies)
    .force(
      'link',
      forceLink<(typeof bodies)[number], (typeof links)[number]>(links)
        .id(({ name }) => name)
        .distance(({ length }) => length),
    )
    .force('charge', forceManyBody().strength(-400))
    .force('collide', forceCollide(56))
    .force('x', forceX().strength(pull))
    .force('y', forceY().strength(pull))
    .stop()
    .tick(TICKS);
  return new Map(bodies.map(({ name, x = 0, y = 0 }) => [name, { x, y }]));
}
