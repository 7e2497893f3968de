import { expect, it } from 'vitest';
import { plotsOf } from './plots';

const series = (device: string, seconds: number[], more = {}): any => ({
  device,
  source: 'stats',
  leaf: 'result/latest/value',
  labels: { 'measurement-object': 'RX_POWER' },
  last: { value: 1 },
  points: seconds.map((second) => ({ time: new Date(second * 1000).toISOString(), avg: second })),
  ...more,
});

it('puts devices on one time axis, and breaks a line only where its device fell silent', () => {
  expect(plotsOf([series('a', [0, 2, 4, 60]), series('b', [1, 3])])).toEqual([
    expect.objectContaining({
      title: 'Received power',
      times: [0, 1, 2, 3, 4, 6, 60],
      lines: [
        { name: 'a', latest: 1, values: [0, undefined, 2, undefined, 4, null, 60] },
        { name: 'b', latest: 1, values: [undefined, 1, undefined, 3, undefined, undefined, undefined] },
      ],
    }),
  ]);
});

it('tells the lines of one device apart by their labels, and does not chart a boolean', () => {
  const port = (id: string) => series('a', [0], { leaf: 'errors', labels: { port: id } });
  const plots = plotsOf([
    port('0'),
    port('1'),
    series('a', [0], { leaf: 'is-cleared', last: { value: 1, text: 'true' } }),
  ]);
  expect(plots.map(({ title, lines }) => [title, ...lines.map(({ name }) => name)])).toEqual([
    ['errors', 'a (port 0)', 'a (port 1)'],
  ]);
});
