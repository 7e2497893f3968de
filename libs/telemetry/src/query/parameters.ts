import { z } from 'zod';
import { YangError } from '#yang';
import type { SeriesFilter } from './store.js';

const MAX_SERIES = 10_000;
const MAX_STEPS = 10_000;
const AUTO_STEPS = 300;
const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const ROUND_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];
/** A device's clock is often a little ahead of ours, and its latest samples should still show. */
const DEFAULT_AHEAD_MS = 60_000;

export interface SeriesQuery {
  readonly filter: SeriesFilter;
  readonly limit: number;
  readonly stepMs: number | undefined;
}

const text = z
  .string({ error: 'must be given once' })
  .max(1000, { error: 'is too long' })
  .regex(/^[^\0]*$/, { error: 'must not contain a NUL' });

const many = (one: z.ZodType<string>, most: number): z.ZodType<string[] | undefined> =>
  z
    .preprocess((given) => [given].flat(), z.array(one).max(most, { error: `can be given ${most} times at most` }))
    .optional();

function timeOf(given: string, now: number): number {
  if (given === 'now') return now;
  const [, count, unit] = /^-(\d{1,6})([smhd])$/.exec(given) ?? [];
  if (unit) return Math.max(0, now - Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS]);
  // A plus sign that was not percent-encoded arrives as a space.
  const time = given.replace(' ', '+');
  return z.iso.datetime({ offset: true }).safeParse(time).success ? Math.max(0, Date.parse(time)) : NaN;
}

const time = text.refine((given) => !Number.isNaN(timeOf(given, 0)), {
  error: 'must look like 2030-01-31T12:00:00Z, -15m or now',
});
const limit = { error: `must be a whole number from 1 to ${MAX_SERIES}` };

export const SERIES_PARAMETERS = {
  device: many(text, 1000).describe('A node id. Repeat it for several; without it, all devices.'),
  source: text.optional().describe('The name of a notification or RPC, or a polled path.'),
  leaf: text.optional().describe("The leaf's path below the source, or its last steps."),
  label: many(text.regex(/^[\w.-]+=/, { error: 'must look like NAME=VALUE' }), 24).describe('NAME=VALUE. Repeatable.'),
  from: time.optional().describe('An RFC 3339 time, or one such as -15m. By default 15 minutes before `to`.'),
  to: time.optional().describe('The same; by default now.'),
  step: text
    .regex(/^(auto|[1-9]\d{0,7})$/, { error: 'must be a whole number of seconds, or auto' })
    .optional()
    .describe('Seconds, or auto. It adds points to each numeric series.'),
  limit: z.coerce.number(limit).int(limit).min(1, limit).max(MAX_SERIES, limit).default(1000).describe('Of series.'),
};

const PARAMETERS = z.strictObject(SERIES_PARAMETERS, {
  error: `has an unknown parameter; the parameters are ${Object.keys(SERIES_PARAMETERS).join(', ')}`,
});

function refuse(message: string): never {
  throw new YangError('invalid-value', '', message);
}

function stepOf(step: string, spanMs: number): number {
  const least = spanMs / AUTO_STEPS / 1000;
  const seconds = step === 'auto' ? (ROUND_STEPS_S.find((round) => round >= least) ?? Math.ceil(least)) : Number(step);
  if (spanMs / seconds / 1000 > MAX_STEPS) refuse(`the range has more than ${MAX_STEPS} steps; take a longer step`);
  return seconds * 1000;
}

export function parseSeriesQuery(given: unknown, now = Date.now()): SeriesQuery {
  const { data, error } = PARAMETERS.safeParse(given);
  if (!data) refuse(error.issues.map(({ path, message }) => `${String(path[0] ?? 'the query')} ${message}`).join('; '));
  const end = data.to === undefined ? now : timeOf(data.to, now);
  const from = data.from === undefined ? timeOf('-15m', end) : timeOf(data.from, now);
  const to = data.to === undefined ? now + DEFAULT_AHEAD_MS : end;
  if (from >= to) refuse('from must be before to');
  const labels = Object.fromEntries((data.label ?? []).map((pair) => pair.split(/=(.*)/s, 2) as [string, string]));
  return {
    filter: { from, to, devices: data.device ?? [], source: data.source, leaf: data.leaf, labels },
    limit: data.limit,
    stepMs: data.step === undefined ? undefined : stepOf(data.step, to - from),
  };
}
