import fc from 'fast-check';
import { expect, it } from 'vitest';
import { highestChannel } from '../devices/spectrum.js';
import { type Edge, type Search, shortestRoutes } from './search.js';

function searchOver(
  links: [number, number, bigint][],
  to: number,
  viaNodes: number[] = [],
  viaLinks: number[] = [],
): Search<Edge> {
  const edges = new Map<string, Edge[]>();
  for (const [i, [a, z, channels]] of links.entries()) {
    for (const [near, far] of a === z
      ? []
      : [
          [a, z],
          [z, a],
        ]) {
      edges.set(`${near}`, [...(edges.get(`${near}`) ?? []), { link: `link ${i}`, to: `${far}`, channels }]);
    }
  }
  return {
    from: '0',
    to: `${to}`,
    channels: 7n,
    edgesAt: (node) => edges.get(node) ?? [],
    viaNodes: new Set(viaNodes.map(String)),
    viaLinks: new Set(viaLinks.map((i) => `link ${i}`)),
  };
}

function everyRoute(
  search: Search<Edge>,
  edges: Edge[] = [],
  channels = search.channels,
): { edges: Edge[]; channels: bigint }[] {
  const nodes = [search.from, ...edges.map(({ to }) => to)];
  if (!channels) return [];
  if (nodes.at(-1) === search.to) {
    const passed = [...nodes, ...edges.map(({ link }) => link)];
    return [...search.viaNodes, ...search.viaLinks].every((it) => passed.includes(it)) ? [{ edges, channels }] : [];
  }
  const next = search.edgesAt(nodes.at(-1)!).filter(({ to }) => !nodes.includes(to));
  return next.flatMap((edge) => everyRoute(search, [...edges, edge], channels & edge.channels));
}

const node = fc.integer({ min: 0, max: 6 });
const graphs = fc.array(fc.tuple(node, node, fc.constantFrom(1n, 2n, 3n, 5n, 6n, 7n, 7n, 7n)), {
  minLength: 8,
  maxLength: 13,
});

it('gives every route that trying them all gives, shortest first', () => {
  const viaNodes = fc.uniqueArray(fc.integer({ min: 1, max: 5 }), { maxLength: 5 });
  const viaLinks = fc.uniqueArray(fc.integer({ min: 0, max: 7 }), { maxLength: 2 });
  let withRoutes = 0;
  const property = fc.property(graphs, viaNodes, viaLinks, (links, nodes, wanted) => {
    const search = searchOver(links, 6, nodes, wanted);
    const expected = everyRoute(search).sort((a, b) => a.edges.length - b.edges.length);
    const found = [...shortestRoutes(search)];
    expect(found.map(({ edges }) => edges.length)).toEqual(expected.map(({ edges }) => edges.length));
    expect(new Set(found)).toEqual(new Set(expected));
    withRoutes += Math.sign(found.length);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(withRoutes).toBeGreaterThan(25);
});

it('prefers the highest channel among the shortest routes', () => {
  const property = fc.property(graphs, (links) => {
    const search = searchOver(links, 6);
    const [first] = shortestRoutes(search);
    const rivals = everyRoute(search).filter(({ edges }) => edges.length === first.edges.length);
    if (first)
      expect(highestChannel(first.channels)).toBe(Math.max(...rivals.map(({ channels }) => highestChannel(channels))));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

const SIDE = 15;
const grid = [...Array(SIDE ** 2).keys()].flatMap((n) =>
  [(n + 1) % SIDE ? n + 1 : Infinity, n + SIDE]
    .filter((far) => far < SIDE ** 2)
    .map((far): [number, number, bigint] => [n, far, 7n]),
);

it('follows a long list of waypoints across a grid', () => {
  const diagonal = [...Array(SIDE - 2).keys()].map((i) => (i + 1) * (SIDE + 1));
  const [route] = shortestRoutes(searchOver(grid, SIDE ** 2 - 1, diagonal));
  expect(route.edges.map(({ to }) => Number(to))).toEqual(expect.arrayContaining(diagonal));
  expect(route.edges).toHaveLength(2 * (SIDE - 1));
});

it('ends when a waypoint is a dead end, however many routes lead to it', () => {
  expect([...shortestRoutes(searchOver([...grid, [100, 999, 7n]], SIDE ** 2 - 1, [999]))]).toEqual([]);
});
