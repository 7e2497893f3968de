import { eventIn, type TelemetryEvent } from '../events/event.js';
import type { Influxdb } from '../model.generated.js';
import { type Message, type Refusal, type Sink, writeInHalves } from '../pipeline/sink.js';
import { post } from './post.js';

const MEASUREMENT = 'telemetry';
const TAKEN_NAMES = /^(_|(device|source|leaf|units|time|value|text)$)/;

/** A tag can hold no line break, and InfluxDB's versions disagree on a backslash, so these become look-alikes. */
const tagText = (text: string): string =>
  text
    .replaceAll('\\', '\uFF3C')
    .replace(/[\t\n\r]/g, (control) => String.fromCharCode(0x2400 + control.charCodeAt(0)))
    .replace(/[ ,=]/g, '\\$&');

const tag = (name: string, value: string | undefined): string => (value ? `,${tagText(name)}=${tagText(value)}` : '');

/** InfluxDB keeps one point for each series and time, so the event's id sets the digits below a millisecond. */
function nanosecondsOf(event: TelemetryEvent): string {
  let spread = 0;
  for (const character of event.event) spread = (spread * 31 + character.charCodeAt(0)) % 1_000_000;
  return `${Date.parse(event['@timestamp'])}${`${spread}`.padStart(6, '0')}`;
}

export function linesOf(event: TelemetryEvent): string {
  const start = MEASUREMENT + tag('device', event.device) + tag('source', event.source);
  const time = nanosecondsOf(event);
  let lines = '';
  for (const { leaf, labels, units, value, text } of event.samples) {
    const own = Object.entries(labels).map(([name, label]) =>
      tag(TAKEN_NAMES.test(name) ? `key-${name}` : name, label),
    );
    const fields = [
      ...(value === undefined ? [] : [`value=${value}`]),
      ...(text === undefined ? [] : [`text="${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\u240A')}"`]),
    ];
    lines += `${start}${tag('leaf', leaf)}${tag('units', units)}${own.join('')} ${fields.join()} ${time}\n`;
  }
  return lines;
}

export class InfluxdbSink implements Sink {
  readonly batch = { bytes: 2 ** 20, messages: 1000 };

  constructor(private readonly config: Influxdb) {}

  write(messages: readonly Message[], signal: AbortSignal): Promise<Refusal | undefined> {
    const { url, token } = this.config;
    return writeInHalves(messages, (some) => {
      const body = some.map((message) => linesOf(eventIn(message))).join('');
      return post({ url, type: 'text/plain; charset=utf-8', authorization: token && `Token ${token}`, body }, signal);
    });
  }
}
