import type { Writable } from 'node:stream';
import { YangError } from '#yang';

const MB = 2 ** 20;
const PING_MS = 10_000;
/** How long a listener that was cut off has to read why. */
const LAST_WORDS_MS = 30_000;

export interface ConnectionLimits {
  readonly listeners: number;
  /** What may wait for one listener, and for all together. */
  readonly bytesEach: number;
  readonly bytesInAll: number;
}

const LIMITS: ConnectionLimits = { listeners: 20_000, bytesEach: 8 * MB, bytesInAll: 256 * MB };

/** One server-sent event. Text with line breaks takes a `data` line for each line. */
export function sseEvent(data: string, type?: string): string {
  return `${type ? `event: ${type}\n` : ''}data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`;
}

/** One listener. What is sent before its HTTP reply has begun waits here. */
export class Connection {
  private sink: Writable | undefined;
  private early = '';
  private waitingBytes = 0;
  private ended = false;
  private readonly cleanups: (() => void)[] = [];

  /** @param farewell The events that tell the listener why it was ended. */
  constructor(
    private readonly all: Connections,
    private readonly farewell: (reason: YangError) => string,
  ) {}

  /** Runs when the connection ends, or at once if it has. */
  onEnd(cleanup: () => void): void {
    if (this.ended) cleanup();
    else this.cleanups.push(cleanup);
  }

  attach(sink: Writable): void {
    // A closed socket may never call back for what was written to it.
    this.sink = sink.once('close', () => this.count(-this.waitingBytes));
    // The comment gets the headers through any proxy, so that the client knows that it is subscribed.
    this.write(`: listening\n\n${this.early}`);
    this.early = '';
    if (this.ended) this.finish();
    else if (sink.destroyed) this.end();
    else sink.once('close', () => this.end());
  }

  send(text: string): void {
    if (this.ended) return;
    const { bytesEach, bytesInAll } = this.all.limits;
    const allowed = this.all.waitingBytes > bytesInAll ? bytesEach / 64 : bytesEach;
    if (this.waitingBytes + this.early.length <= allowed) return this.write(text);
    const message = `the listener is too slow: more than ${allowed} bytes of events were waiting for it; listen again`;
    this.end(new YangError('resource-denied', '', message));
  }

  end(reason?: YangError): void {
    if (this.ended) return;
    this.ended = true;
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    if (reason) this.write(this.farewell(reason));
    this.finish();
  }

  private write(text: string): void {
    if (!this.sink) return void (this.early += text);
    if (this.sink.destroyed) return;
    this.count(text.length);
    this.sink.write(text, () => this.count(-Math.min(text.length, this.waitingBytes)));
  }

  private count(bytes: number): void {
    this.waitingBytes += bytes;
    this.all.waitingBytes += bytes;
  }

  private finish(): void {
    const { sink } = this;
    if (!sink || sink.destroyed) return;
    const timer = setTimeout(() => sink.destroy(), LAST_WORDS_MS).unref();
    sink.once('close', () => clearTimeout(timer)).end();
  }
}

/** Every open event stream, within one bound on memory. */
export class Connections {
  waitingBytes = 0;
  private readonly open = new Set<Connection>();
  private readonly pings = setInterval(() => this.open.forEach((one) => one.send(': ping\n\n')), PING_MS).unref();
  private closing: YangError | undefined;

  constructor(readonly limits = LIMITS) {}

  add(farewell: (reason: YangError) => string): Connection {
    if (this.closing) throw this.closing;
    if (this.open.size >= this.limits.listeners) {
      throw new YangError(
        'resource-denied',
        '',
        `${this.limits.listeners} listeners are connected, which is the limit`,
      );
    }
    const connection = new Connection(this, farewell);
    this.open.add(connection);
    connection.onEnd(() => this.open.delete(connection));
    return connection;
  }

  close(): void {
    clearInterval(this.pings);
    this.closing = new YangError('resource-denied-transport', '', 'the controller is stopping; listen again later');
    for (const connection of this.open) connection.end(this.closing);
  }
}
