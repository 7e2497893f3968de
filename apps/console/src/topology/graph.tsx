import { select } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity } from 'd3-zoom';
import { Maximize, Minus, Plus } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import { layOut, type Point, type Span, spansOf } from './layout';
import type { Network, OpticalNode, Service } from './optical';

const MARGIN = { x: 70, y: 55 };
const SMALLEST = 320;
const ZOOM_STEP = 1.5;
const TYPE_NAMES = { rdm: 'ROADM', tpdr: 'transponder', mpdr: 'muxponder', switch: 'OTN switch' };
const LETTERS = { rdm: 'R', tpdr: 'T', mpdr: 'M', switch: 'S' };

function viewBoxOf(points: readonly Point[]): string {
  const [x, y] = (['x', 'y'] as const).map((axis) => {
    const values = points.map((point) => point[axis]);
    const [min, max] = [Math.min(...values), Math.max(...values)];
    const size = Math.max(max - min + 2 * MARGIN[axis], SMALLEST);
    return { start: (min + max - size) / 2, size };
  });
  return `${x!.start} ${y!.start} ${x!.size} ${y!.size}`;
}

/** How much each node's fibres lead downwards. Its label goes on the other side. */
function pullOf(spans: readonly Span[], points: ReadonlyMap<string, Point>): Map<string, number> {
  const pull = new Map<string, number>();
  for (const { a, z } of spans) {
    const [from, to] = [points.get(a)!, points.get(z)!];
    const slope = Math.sin(Math.atan2(to.y - from.y, to.x - from.x));
    pull.set(a, (pull.get(a) ?? 0) + slope).set(z, (pull.get(z) ?? 0) - slope);
  }
  return pull;
}

const classes = (flags: Record<string, unknown>): string =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(' ');

function Fibre({ span, from, to, onRoute }: { span: Span; from: Point; to: Point; onRoute: boolean }): ReactNode {
  const down = span.links.some((link) => link['in-service'] === false);
  const ports = span.links.map(
    ({ a, z, 'in-service': up }) => `${a?.node} ${a?.port} → ${z?.node} ${z?.port}${up === false ? ' (down)' : ''}`,
  );
  return (
    <line className={classes({ fibre: true, down, route: onRoute })} x1={from.x} y1={from.y} x2={to.x} y2={to.y}>
      <title>{ports.join('\n')}</title>
    </line>
  );
}

interface SiteProps {
  readonly node: OpticalNode;
  readonly at: Point;
  readonly labelAbove: boolean;
  readonly onRoute: boolean;
  readonly end: string | undefined;
  readonly onPick: () => void;
}

function Site({ node, at, labelAbove, onRoute, end, onPick }: SiteProps): ReactNode {
  const { name, type = 'tpdr', connected, vendor, model } = node;
  const radius = type === 'rdm' ? 19 : 13;
  const label = `${name}, ${TYPE_NAMES[type]}${connected ? '' : ', not connected'}`;
  return (
    <g
      className={classes({ site: true, roadm: type === 'rdm', down: !connected, route: onRoute, picked: end })}
      transform={`translate(${at.x} ${at.y})`}
    >
      <g
        role="button"
        tabIndex={0}
        aria-label={label}
        aria-pressed={!!end}
        onClick={onPick}
        onKeyDown={(event) => {
          if (event.key !== 'Enter' && event.key !== ' ') return;
          event.preventDefault();
          onPick();
        }}
      >
        <title>{[label, vendor, model].filter(Boolean).join('\n')}</title>
        <rect x={-radius} y={-radius} width={2 * radius} height={2 * radius} rx={type === 'rdm' ? radius : 6} />

        <text y={(radius + 12) * (labelAbove ? -1 : 1)}>{name}</text>
      </g>
      <text className="letter" aria-hidden>
        {end ?? LETTERS[type]}
      </text>
    </g>
  );
}

interface Props {
  readonly network: Network;
  /** Whose route to show. */
  readonly service: Service | undefined;
  /** The names of the nodes that were picked as A and Z. */
  readonly picked: readonly (string | undefined)[];
  readonly onPick: (node: OpticalNode) => void;
}

export function Graph({ network, service, picked, onPick }: Props): ReactNode {
  const spans = useMemo(() => spansOf(network), [network]);
  const shape = JSON.stringify([network.node.map(({ name }) => name), spans.map(({ a, z }) => [a, z])]);
  // A change of state alone must not move anything.
  const points = useMemo(() => layOut(network.node, spans), [shape]);

  const svg = useRef<SVGSVGElement>(null);
  const [transform, setTransform] = useState<string>();
  const [zooming] = useState(() =>
    zoom<SVGSVGElement, unknown>()
      .scaleExtent([0.5, 30])
      .clickDistance(4)
      .on('zoom', (event: D3ZoomEvent<SVGSVGElement, unknown>) => setTransform(event.transform.toString())),
  );
  useEffect(() => void select(svg.current!).call(zooming).on('dblclick.zoom', null), [zooming]);

  const downwards = pullOf(spans, points);
  const routeLinks = new Set(service?.['route-link']);
  const routeNodes = new Set(service?.['route-node']);
  return (
    <div className="card graph">
      <svg
        ref={svg}
        className="map"
        viewBox={viewBoxOf([...points.values()])}
        role="group"
        aria-label="The optical network"
      >
        <g transform={transform}>
          {spans.map((span) => (
            <Fibre
              key={span.links[0]!.uuid}
              span={span}
              from={points.get(span.a)!}
              to={points.get(span.z)!}
              onRoute={span.links.some(({ uuid }) => routeLinks.has(uuid))}
            />
          ))}
          {network.node.map((node) => (
            <Site
              key={node.name}
              node={node}
              at={points.get(node.name)!}
              labelAbove={(downwards.get(node.name) ?? 0) > 0}
              onRoute={routeNodes.has(node.name)}
              end={['A', 'Z'][picked.indexOf(node.name)]}
              onPick={() => onPick(node)}
            />
          ))}
        </g>
      </svg>
      <div className="segments" role="group" aria-label="Zoom">
        <button type="button" title="Zoom in" onClick={() => zooming.scaleBy(select(svg.current!), ZOOM_STEP)}>
          <Plus />
        </button>
        <button type="button" title="Zoom out" onClick={() => zooming.scaleBy(select(svg.current!), 1 / ZOOM_STEP)}>
          <Minus />
        </button>
        <button type="button" title="Show all" onClick={() => zooming.transform(select(svg.current!), zoomIdentity)}>
          <Maximize />
        </button>
      </div>
      <ul className="legend">
        {Object.entries(TYPE_NAMES).map(([type, name]) => (
          <li key={type}>
            <b>{LETTERS[type as keyof typeof LETTERS]}</b> {name}
          </li>
        ))}
        <li>
          <i className="route" /> route
        </li>
        <li>
          <i className="down" /> down
        </li>
      </ul>
    </div>
  );
}
