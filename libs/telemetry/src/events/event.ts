import type { Message } from '../pipeline/sink.js';
import { labelsJson } from './labels.js';

export const TOPICS = {
  telemetry: 'daymark-telemetry',
  mounts: 'daymark-mounts',
  audit: 'daymark-audit',
  deadLetter: 'daymark-dead-letter',
} as const;

/** Well under the 1 MB that a Kafka broker takes by default. */
export const MAX_MESSAGE_BYTES = 512 * 1024;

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

/** What `JSON.stringify` would give, in a fraction of its time. YANG's names need no escaping. */
export function encodeSamples(samples: readonly Sample[]): string {
  let json = '';
  for (const { leaf, module, labels, value, text, units, counter, instance } of samples) {
    json += `${json && ','}{"leaf":"${leaf}","labels":${labelsJson(labels)}`;
    if (module !== undefined) json += `,"module":"${module}"`;
    if (value !== undefined) json += `,"value":${value}`;
    if (text !== undefined) json += `,"text":${JSON.stringify(text)}`;
    if (units !== undefined) json += `,"units":${JSON.stringify(units)}`;
    if (counter) json += ',"counter":true';
    json += instance === undefined ? '}' : `,"instance":${JSON.stringify(instance)}}`;
  }
  return `[${json}]`;
}

/** An event as one message or, if it is large, as several. `samplesJson` saves encoding the samples a second time. */
export function messagesOf(event: TelemetryEvent, samplesJson = encodeSamples(event.samples)): Message[] {
  const { samples, ...head } = event;
  const value = `${JSON.stringify(head).slice(0, -1)},"samples":${samplesJson}}`;
  const fits = value.length * 3 <= MAX_MESSAGE_BYTES || Buffer.byteLength(value) <= MAX_MESSAGE_BYTES;
  if (fits || samples.length < 2) return [{ topic: TOPICS.telemetry, key: event.device, value }];
  const half = samples.length >> 1;
  const offset = event.offset ?? 0;
  return [
    ...messagesOf({ ...head, offset, samples: samples.slice(0, half) }),
    ...messagesOf({ ...head, offset: offset + half, samples: samples.slice(half) }),
  ];
}

/** For messages that this process spooled itself. */
export const eventIn = ({ value }: Message): TelemetryEvent => JSON.parse(value.toString()) as TelemetryEvent;
