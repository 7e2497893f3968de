import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { awaitTurn } from './turns.js';

export interface Receiver {
  data(bytes: Buffer): void;
  /** The peer will send no more on its SSH channel, but still reads. Without this method, that counts as closed. */
  finished?(): void;
  /** Called once, whichever side ended the connection. */
  closed(cause?: Error): void;
}

/** An authenticated byte stream that carries one NETCONF session. */
export interface Transport {
  readonly protocol: 'tcp' | 'ssh' | 'tls';
  readonly remoteAddress: string | undefined;
  /** How much has been written that the peer has not yet taken. */
  readonly backlogBytes: number;
  /** Nothing is delivered before this is called. */
  start(receiver: Receiver): void;
  write(data: string | Buffer): void;
  /** Stops or restarts delivery, which in time holds the peer back. */
  hold(held: boolean): void;
  /** Calls back once the backlog is gone. */
  drained(callback: () => void): void;
  /** Ends the connection after what has been written. */
  close(): void;
  /** Ends the connection now. */
  destroy(): void;
}

/** How much one connection may deliver before the others get their turn. */
const TURN_BYTES = 64 * 1024;
/** How long a peer gets to take the last bytes. */
const CLOSE_GRACE_MS = 2000;

export class StreamTransport implements Transport {
  readonly remoteAddress: string | undefined;
  private receiver: Receiver | undefined;
  private ended = false;
  private cause: Error | undefined;
  private turnBytes = 0;
  private held = false;

  /** @param stream The socket itself, or an SSH channel on it. */
  constructor(
    readonly protocol: Transport['protocol'],
    private readonly socket: Socket,
    private readonly stream: Duplex = socket,
  ) {
    this.remoteAddress = socket.remoteAddress;
    const end = (cause?: unknown): void => this.end(cause instanceof Error ? cause : undefined);
    for (const source of new Set([socket, stream])) source.on('error', end).on('close', end);
    stream.on('end', () => (stream !== socket && this.receiver?.finished ? this.receiver.finished() : end()));
    if (socket.destroyed) this.ended = true;
  }

  get backlogBytes(): number {
    return this.socket.writableLength + (this.stream === this.socket ? 0 : this.stream.writableLength);
  }

  start(receiver: Receiver): void {
    if (this.ended) return queueMicrotask(() => receiver.closed(this.cause));
    this.receiver = receiver;
    this.stream.on('data', (bytes: Buffer) => this.deliver(bytes)).resume();
  }

  write(data: string | Buffer): void {
    if (!this.ended && this.stream.writable) this.stream.write(data);
  }

  hold(held: boolean): void {
    this.held = held;
    if (held) this.stream.pause();
    else this.stream.resume();
  }

  drained(callback: () => void): void {
    const full = [this.stream, this.socket].find((stream) => stream.writableNeedDrain);
    if (full) full.once('drain', () => this.drained(callback));
    else setImmediate(callback);
  }

  close(): void {
    if (this.socket.destroyed) return;
    const timer = setTimeout(() => this.socket.destroy(), CLOSE_GRACE_MS).unref();
    this.socket.once('close', () => clearTimeout(timer));
    this.stream.end(() => this.socket.end());
    this.stream.resume();
  }

  destroy(): void {
    this.socket.destroy();
    this.end(undefined);
  }

  /** Reports a failure of the layer between the socket and the stream. */
  fail(cause: Error): void {
    this.end(cause);
    this.socket.destroy();
  }

  private deliver(bytes: Buffer): void {
    this.receiver?.data(bytes);
    this.turnBytes += bytes.length;
    if (this.turnBytes < TURN_BYTES || this.socket.isPaused()) return;
    // Left alone, Node reads up to 2 MB from a flooding socket before it looks at the next one.
    this.turnBytes = 0;
    this.socket.pause();
    awaitTurn(() => {
      if (!this.held || this.stream !== this.socket) this.socket.resume();
    });
  }

  private end(cause: Error | undefined): void {
    if (this.ended) return;
    this.ended = true;
    this.cause = cause;
    const { receiver } = this;
    this.receiver = undefined;
    receiver?.closed(cause);
  }
}
