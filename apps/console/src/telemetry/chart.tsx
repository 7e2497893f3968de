import { type ReactNode, useEffect, useRef, useState } from 'react';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { Time } from '../ui/format';
import type { Plot } from './plots';

const HEIGHT_PX = 170;
// A canvas does not follow the theme, so these suit both.
const COLOURS = ['#3b82f6', '#e8890c', '#14a37f', '#c45fd6', '#ef5a6f', '#1aa9c9', '#8f9a1c', '#8a7cf0'];
const AXIS = {
  stroke: '#7a8699',
  font: '11px Inter, sans-serif',
  grid: { stroke: '#7a869926', width: 1 },
  ticks: { show: false },
};

const NUMBER = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 4 });
const WHOLE = new Intl.NumberFormat();
const numberText = (value: number): string => (Number.isInteger(value) ? WHOLE : NUMBER).format(value);
const SHORT = new Intl.NumberFormat(undefined, { notation: 'compact', maximumSignificantDigits: 4 });
const tickText = (value: number): string => (Math.abs(value) < 100_000 ? NUMBER : SHORT).format(value);
const colourOf = (index: number): string => COLOURS[index % COLOURS.length]!;

function timeTicks(_chart: uPlot, ticks: number[], _axis: number, _space: number, stepSeconds: number): string[] {
  const clock = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
  const format: Intl.DateTimeFormatOptions =
    stepSeconds >= 86_400
      ? { month: 'short', day: 'numeric' }
      : stepSeconds >= 60
        ? clock
        : { ...clock, second: '2-digit' };
  return ticks.map((tick) => new Date(tick * 1000).toLocaleString(undefined, format));
}

function optionsFor(lineCount: number, width: number, onPoint: (index: number | undefined) => void): uPlot.Options {
  const lines = Array.from({ length: lineCount }, (_, index) => ({
    stroke: colourOf(index),
    width: 1.75,

    points: { show: (chart: uPlot) => chart.data[0].length < 3 },
  }));
  return {
    width,
    height: HEIGHT_PX,
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    // Left to itself, a single point would be spread over years.
    scales: { x: { range: ({ data }) => spanOf(data[0] ?? []) } },
    axes: [
      { ...AXIS, size: 26, space: 80, values: timeTicks },
      { ...AXIS, size: 52, space: 24, values: (_chart, ticks) => ticks.map(tickText) },
    ],
    series: [{}, ...lines],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
  };
}

function spanOf(times: ArrayLike<number>): [number, number] {
  const end = times[times.length - 1] ?? 0;
  return [Math.min(times[0] ?? 0, end - 10), end];
}

export function Chart({ plot }: { plot: Plot }): ReactNode {
  const { title, source, units, times, lines } = plot;
  const frame = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot>(undefined);
  const [pointed, setPointed] = useState<number>();
  useEffect(() => {
    const element = frame.current!;
    const made = (chart.current = new uPlot(
      optionsFor(lines.length, element.clientWidth, setPointed),
      undefined,
      element,
    ));
    const observer = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT_PX }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [lines.length]);
  useEffect(() => chart.current!.setData([times, ...lines.map(({ values }) => values)]), [times, lines]);

  const time = pointed === undefined ? undefined : times[pointed];
  return (
    <figure className="card chart" aria-label={title}>
      <figcaption>
        <b>{title}</b> <span className="muted">{units}</span>
        <small>{time ? <Time value={new Date(time * 1000).toISOString()} /> : source}</small>
      </figcaption>
      <div ref={frame} className="canvas" aria-hidden />
      <ul>
        {lines.map(({ name, values, latest }, index) => {
          const value = time ? values[pointed!] : latest;
          return (
            <li key={index}>
              <i style={{ background: colourOf(index) }} />
              {name} <b>{typeof value === 'number' ? numberText(value) : '–'}</b>
            </li>
          );
        })}
      </ul>
    </figure>
  );
}
