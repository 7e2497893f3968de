import { z } from 'zod';
import type { OpenApiFragment } from '#restconf';
import { SERIES_PARAMETERS } from './parameters.js';

const REPEATABLE = ['device', 'label'];

const time = z.iso.datetime();
const count = z.int().nonnegative();

const SERIES = z.object({
  from: time,
  to: time,
  step: count.optional(),
  truncated: z.boolean(),
  series: z.array(
    z.object({
      device: z.string(),
      source: z.string(),
      module: z.string(),
      path: z.string(),
      leaf: z.string(),
      labels: z.record(z.string(), z.string()),
      units: z.string().optional(),
      kind: z.enum(['gauge', 'counter', 'text']),
      instance: z.string().optional(),
      last: z.object({ time, value: z.number().optional(), text: z.string().optional() }),
      points: z.array(z.object({ time, avg: z.number(), min: z.number(), max: z.number(), count })).optional(),
    }),
  ),
});

const STATUS = z.object({
  mode: z.enum(['postgresql', 'elasticsearch', 'kafka']),
  kibana: z.string().optional(),
  devices: count,
  events: count,
  samples: count,
  sinks: z.array(
    z.object({
      name: z.string(),
      status: z.enum(['up', 'down']),
      message: z.string().optional(),
      waitingBytes: count,
      delivered: count,
      dropped: count,
      refused: count,
    }),
  ),
  problems: z.array(z.object({ device: z.string(), task: z.string(), message: z.string() })),
});

function get(operationId: string, summary: string, type: string, reply: z.ZodType, parameters?: object[]): object {
  const { $schema, ...schema } = z.toJSONSchema(reply);
  const responses = { 200: { description: summary, content: { [type]: { schema } } } };
  return { get: { operationId, summary, tags: ['telemetry'], parameters, responses } };
}

export function describeRoutes(): OpenApiFragment {
  const parameters = Object.entries(SERIES_PARAMETERS).map(([name, { description }]) => ({
    name,
    in: 'query',
    description,
    schema: REPEATABLE.includes(name) ? { type: 'array', items: { type: 'string' } } : { type: 'string' },
  }));
  return {
    paths: {
      '/telemetry/v1/series': get('getSeries', 'Recent series', 'application/json', SERIES, parameters),
      '/telemetry/v1/status': get('getTelemetryStatus', 'The state of the pipeline', 'application/json', STATUS),
      '/metrics': get('getMetrics', 'Figures for Prometheus', 'text/plain', z.string()),
    },
  };
}
