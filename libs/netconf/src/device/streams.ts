import { encodeXmlWithin, type Path } from '#yang-data';
import { refusal } from '../server/errors.js';
import type { ServerSession } from '../server/session.js';
import { timerDelay } from '../transport/failure.js';
import { NOTIFICATION_NS } from '../wire/capabilities.js';
import { XML_DECLARATION } from '../wire/message.js';

/** RFC 5277 §3.2.3: the stream that has every event. */
export const DEFAULT_STREAM = 'NETCONF';
const STREAMS_NS = 'urn:ietf:params:xml:ns:netmod:notification';

export interface DeviceEvent {
  readonly stream: string;
  /** Microseconds since the epoch. */
  readonly timeUs: number;
  /** The node that a nested notification belongs to; otherwise empty. */
  readonly path: Path;
  /** The notification's own element. Text is all that most events are needed as, and it is small to keep. */
  readonly xml: string;
}

export interface SubscriptionRequest {
  readonly stream: string;
  readonly startUs: number | undefined;
  readonly stopUs: number | undefined;
  readonly passes: ((event: DeviceEvent) => boolean) | undefined;
}

/** Nothing if it is not a date and time of RFC 3339. */
export function parseTime(text: string): number | undefined {
  const [, seconds, fraction = '', zone] =
    /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/.exec(text) ?? [];
  const ms = Date.parse(`${seconds}${zone}`);
  return Number.isNaN(ms) ? undefined : ms * 1000 + Number(fraction.padEnd(6, '0').slice(0, 6));
}

let lastSecond = { value: NaN, text: '' };

export function formatTime(timeUs: number): string {
  const value = Math.floor(timeUs / 1e6);
  if (value !== lastSecond.value) lastSecond = { value, text: new Date(value * 1000).toISOString().slice(0, -4) };
  return `${lastSecond.text}${`${timeUs - value * 1e6}`.padStart(6, '0')}Z`;
}

function envelope(timeUs: number, content: string): string {
  const time = `<eventTime>${formatTime(timeUs)}</eventTime>`;
  return `${XML_DECLARATION}<notification xmlns="${NOTIFICATION_NS}">${time}${content}</notification>`;
}

const formatEvent = ({ timeUs, path, xml }: DeviceEvent): string => envelope(timeUs, encodeXmlWithin(path, xml));

function wants({ stream, startUs = 0, stopUs = Infinity, passes }: SubscriptionRequest, event: DeviceEvent): boolean {
  const inStream = stream === DEFAULT_STREAM || stream === event.stream;
  return inStream && startUs <= event.timeUs && event.timeUs <= stopUs && (passes?.(event) ?? true);
}

/** The event streams of one device (RFC 5277). */
export class Streams {
  readonly names: Set<string>;
  readonly createdUs = Date.now() * 1000;
  private readonly subscriptions = new Map<ServerSession, SubscriptionRequest & { timer?: NodeJS.Timeout }>();
  /** A ring, in which `next` is the oldest once it is full. */
  private readonly log: DeviceEvent[] = [];
  private next = 0;
  private lastUs = 0;

  /** @param replayLimit How many of the latest events are kept for replay. */
  constructor(
    names: readonly string[],
    readonly replayLimit: number,
  ) {
    this.names = new Set([DEFAULT_STREAM, ...names]);
  }

  /** Never the same twice, so that a client can ask for replay from just after an event. */
  now(): number {
    return (this.lastUs = Math.max(this.lastUs + 1, Date.now() * 1000));
  }

  has(session: ServerSession): boolean {
    return this.subscriptions.has(session);
  }

  publish(event: DeviceEvent): void {
    if (this.replayLimit > 0) {
      this.log[this.next] = event;
      this.next = (this.next + 1) % this.replayLimit;
    }
    let text: string | undefined;
    for (const [session, request] of this.subscriptions) {
      if (wants(request, event)) session.notify((text ??= formatEvent(event)));
    }
  }

  /** RFC 5277 §2.1.1. */
  check(session: ServerSession, { stream, startUs, stopUs }: SubscriptionRequest): void {
    if (this.has(session)) throw refusal('operation-failed', 'this session already has a subscription');
    if (!this.names.has(stream)) {
      const message = `there is no stream "${stream}", only ${[...this.names].join(', ')}`;
      throw refusal('invalid-value', message, { 'bad-element': 'stream' });
    }
    const start = { 'bad-element': 'startTime' };
    if (startUs === undefined) {
      if (stopUs !== undefined) throw refusal('missing-element', 'stopTime needs a startTime', start);
    } else if (this.replayLimit === 0) throw refusal('operation-failed', 'this device has no replay');
    else if (startUs > this.now() + 1000) throw refusal('bad-element', 'startTime is in the future', start);
    else if (stopUs !== undefined && stopUs < startUs) {
      throw refusal('bad-element', 'stopTime is before startTime', { 'bad-element': 'stopTime' });
    }
  }

  subscribe(session: ServerSession, request: SubscriptionRequest): void {
    const mark = (name: string): void => session.notify(envelope(this.now(), `<${name} xmlns="${STREAMS_NS}"/>`));
    const { startUs, stopUs } = request;
    if (startUs !== undefined) {
      for (const event of [...this.log.slice(this.next), ...this.log.slice(0, this.next)]) {
        if (wants(request, event)) session.notify(formatEvent(event));
      }
      mark('replayComplete');
    }
    const complete = (): void => {
      this.cancel(session);
      mark('notificationComplete');
    };
    const leftMs = stopUs === undefined ? undefined : stopUs / 1000 - Date.now();
    if (leftMs !== undefined && leftMs <= 0) return complete();
    const timer = leftMs === undefined ? undefined : setTimeout(complete, timerDelay(leftMs)).unref();
    if (session.isOpen) this.subscriptions.set(session, { ...request, timer });
  }

  cancel(session: ServerSession): void {
    clearTimeout(this.subscriptions.get(session)?.timer);
    this.subscriptions.delete(session);
  }

  /** The state of `nc-notifications:netconf`. */
  describe(): object {
    const replaySupport = this.replayLimit > 0;
    const created = replaySupport && { replayLogCreationTime: formatTime(this.createdUs) };
    const stream = [...this.names].map((name) => {
      const description = name === DEFAULT_STREAM ? 'Every event of the device' : `The events sent to ${name}`;
      return { name, description, replaySupport, ...created };
    });
    return { streams: { stream } };
  }
}
