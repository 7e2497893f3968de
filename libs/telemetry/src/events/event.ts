import type { Message } from '../pipeline/sink.js';

export const TOPICS = {
  telemetry: 'daymark-telemetry',
  mounts: 'daymark-mounts',
  audit: 'daymark-audit',
  deadLetter: 'daymark-dead-letter',
} as const;

/** Well under the 1 MB that a Kafka broker takes by default. */
export const MAX_MESSAGE_BYTES = 512 * 1024;

const MAX_REMEMBERED_CHARACTERS = 4 * 2 ** 20;

export type Labels = Readonly<Record<string, string>>;

/** One leaf of one message from a device. */
export interface Sample {
  /** Its path below the event's, without keys. Empty for a notification that holds no leaf. */
  readonly leaf: string;
  /** Given where it differs from the event's. */
  readonly module?: string;
  readonly labels: Labels;
  readonly value?: number;
  /** What is not a number, and the digits of a number that a double cannot hold. */
  readonly text?: string;
  readonly units?: string;
  readonly counter?: true;
  /** Its RESTCONF path with keys, if it lies in the data tree, for checking rights. Empty for the whole device. */
  readonly instance?: string;
}

/** One message from a device: a notification, or the answer to a poll. */
export interface TelemetryEvent {
  readonly '@timestamp': string;
  readonly event: string;
  readonly device: string;
  readonly source: string;
  readonly module: string;
  readonly path: string;
  /** In a part of an event that was too large for one message: how many samples came before. */
  readonly offset?: number;
  readonly samples: readonly Sample[];
}

export type SampleKind = 'gauge' | 'counter' | 'text';

/** What all the samples of one series have in common. */
export interface Series {
  readonly device: string;
  readonly source: string;
  readonly module: string;
  readonly path: string;
  readonly leaf: string;
  readonly labels: Labels;
  readonly units?: string;
  readonly kind: SampleKind;
  readonly instance?: string;
}

export function seriesOf({ device, source, module, path }: TelemetryEvent, sample: Sample): Series {
  const { leaf, labels, units, instance } = sample;
  const kind = sample.value === undefined ? 'text' : sample.counter ? 'counter' : 'gauge';
  return {
    device,
    source,
    module: sample.module ?? module,
    path: leaf ? `${path}/${leaf}` : path,
    leaf,
    labels,
    units,
    kind,
    instance,
  };
}

/** The thing that is measured, in one spelling: `ru-1 {"port-id":"0"}`. With source and path it names a series. */
export function entityOf({ device, labels }: Pick<Series, 'device' | 'labels'>): string {
  const text = JSON.stringify(labels);
  return text === '{}' ? device : `${device} ${text}`;
}

type Opening = Pick<Sample, 'module' | 'units'> & { readonly json: string };

/** By labels and leaf: the part of a sample's JSON that recurs. */
let openings = new WeakMap<Labels, Map<string, Opening>>();
let remembered = 0;

function openingOf({ leaf, labels, module, units }: Sample): string {
  let byLeaf = openings.get(labels);
  if (!byLeaf) openings.set(labels, (byLeaf = new Map<string, Opening>()));
  const known = byLeaf.get(leaf);
  if (known && known.module === module && known.units === units) return known.json;
  const json = JSON.stringify({ leaf, labels, module, units }).slice(0, -1);
  byLeaf.set(leaf, { module, units, json });
  if ((remembered += json.length) > MAX_REMEMBERED_CHARACTERS) [openings, remembered] = [new WeakMap(), 0];
  return json;
}

/** What `JSON.stringify` would give, in a fraction of its time. */
export function encodeSamples(samples: readonly Sample[]): string {
  let json = '';
  for (const sample of samples) {
    const { value, text, counter, instance } = sample;
    if (json) json += '},';
    json += openingOf(sample);
    if (value !== undefined) json += `,"value":${value}`;
    if (text !== undefined) json += `,"text":${JSON.stringify(text)}`;
    if (counter) json += ',"counter":true';
    if (instance !== undefined) json += `,"instance":${JSON.stringify(instance)}`;
  }
  return json ? `[${json}}]` : '[]';
}

let lastOrigin = { device: '', source: '', module: '', path: '', json: '' };

/** The members that most events share with the one before. */
function originOf({ device, source, module, path }: TelemetryEvent): string {
  const last = lastOrigin;
  if (last.json && device === last.device && source === last.source && module === last.module && path === last.path) {
    return last.json;
  }
  const origin = { device, source, module, path };
  return (lastOrigin = { ...origin, json: JSON.stringify(origin).slice(1, -1) }).json;
}

/** An event as one message or, if it is large, as several. `samplesJson` saves encoding the samples a second time. */
export function messagesOf(event: TelemetryEvent, samplesJson = encodeSamples(event.samples)): Message[] {
  const { samples } = event;
  const part = event.offset === undefined ? '' : `,"offset":${event.offset}`;
  // Times and ids are of our own making, and need no escaping.
  const head = `"@timestamp":"${event['@timestamp']}","event":"${event.event}",${originOf(event)}${part}`;
  const value = `{${head},"samples":${samplesJson}}`;
  const fits = value.length * 3 <= MAX_MESSAGE_BYTES || Buffer.byteLength(value) <= MAX_MESSAGE_BYTES;
  if (fits || samples.length < 2) return [{ topic: TOPICS.telemetry, key: event.device, value }];
  const half = samples.length >> 1;
  const offset = event.offset ?? 0;
  return [
    ...messagesOf({ ...event, offset, samples: samples.slice(0, half) }),
    ...messagesOf({ ...event, offset: offset + half, samples: samples.slice(half) }),
  ];
}

/** For messages that this process spooled itself. */
export const eventIn = ({ value }: Message): TelemetryEvent => JSON.parse(value.toString()) as TelemetryEvent;
