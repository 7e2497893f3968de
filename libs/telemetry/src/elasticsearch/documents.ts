import { createHash } from 'node:crypto';
import { type Series, type TelemetryEvent, TOPICS } from '../events/event.js';
import type { Message } from '../pipeline/sink.js';
import { indexOf } from './indices.js';
import { seriesJsonOf } from './series-json.js';

const MAX_ID = 128;
const MAX_QUOTED = 100_000;
/** Each document repeats the event's names. All those of one message may add this many characters to it. */
const MAX_EXPANSION = 64 * 2 ** 20;
const DOCUMENT_OVERHEAD = 200;

/** One sample, as Elasticsearch holds it. */
export interface SampleDocument extends Series {
  readonly '@timestamp': string;
  readonly event: string;
  readonly entity: string;
  readonly value?: number;
  readonly text?: string;
}

/** A document to create. Its id comes from the event, so that creating it twice changes nothing. */
export interface Document {
  readonly index: string;
  readonly id: string;
  readonly json: string;
  readonly origin: Message;
}

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

/** Anyone may write to a topic, so this throws for a message that is not one of ours. */
export function documentsOf(origin: Message): Document[] {
  const json = origin.value.toString();
  const parsed: unknown = JSON.parse(json);
  const { event, '@timestamp': time, samples } = isObject(parsed) ? parsed : ({} as Record<string, unknown>);
  if (typeof event !== 'string' || !event || event.length > MAX_ID) throw new Error('it has no "event" id');
  const date = new Date(typeof time === 'string' ? time : NaN);
  if (!(date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999)) throw new Error('it has no valid "@timestamp"');
  const index = indexOf(origin.topic, date.toISOString());
  if (origin.topic !== TOPICS.telemetry) return [{ index, id: event, json: JSON.stringify(parsed), origin }];
  if (!Array.isArray(samples) || !samples.every(isObject)) throw new Error('it has no list of "samples"');

  const whole = parsed as TelemetryEvent;
  const repeated = JSON.stringify([whole.device, whole.device, whole.source, whole.module, whole.path]).length;
  if (samples.length * (repeated + DOCUMENT_OVERHEAD) > MAX_EXPANSION) throw new Error('its documents are too large');
  const offset = Number.isSafeInteger(whole.offset) ? whole.offset! : 0;
  const head = JSON.stringify({ '@timestamp': time, event }).slice(0, -1);
  const series = seriesJsonOf(whole, json.length);
  return whole.samples.map(({ value, text }, i) => {
    let document = `${head},${series[i]!}`;
    if (value !== undefined) document += `,"value":${JSON.stringify(value)}`;
    if (text !== undefined) document += `,"text":${JSON.stringify(text)}`;
    return { index, id: `${event}-${offset + i}`, json: `${document}}`, origin };
  });
}

/** A document or message that will never be indexed, with the reason. */
export function deadLetter({ topic, key }: Message, document: string, reason: string): Message {
  const event = createHash('sha1').update(document).digest('base64url');
  const letter = { '@timestamp': new Date(), event, topic, key: key.slice(0, 1000), reason: reason.slice(0, 1000) };
  const value = JSON.stringify({ ...letter, document: document.slice(0, MAX_QUOTED) });
  return { topic: TOPICS.deadLetter, key: letter.key, value };
}
