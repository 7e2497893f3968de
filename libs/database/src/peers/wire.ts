import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { Socket } from 'node:net';
import { YangError } from '#yang';

const CIPHER = 'aes-256-gcm';
const LENGTH_BYTES = 4;
const TAG_BYTES = 16;
const EMPTY_FRAME = '[]';
const MAX_MESSAGE_BYTES = 256 * 2 ** 20;
const BATCH_BYTES = 2 ** 20;
const MAX_FRAME_BYTES = MAX_MESSAGE_BYTES + 2 * BATCH_BYTES;
const MAX_BACKLOG_BYTES = 2 * MAX_MESSAGE_BYTES;
/** Counted in our own beats and not by the clock, so that a stall of this process is not blamed on the other. */
const SILENT_BEATS = 4;

export interface WireKeys {
  readonly sending: Buffer;
  readonly receiving: Buffer;
}

function nonceOf(count: number): Buffer {
  const nonce = Buffer.alloc(12);
  nonce.writeUIntBE(count, 6, 6);
  return nonce;
}

/**
 * JSON messages over a socket, in encrypted frames. The keys belong to one connection and each frame's number is its
 * nonce, so a frame that is replayed, reordered or altered ends the connection.
 */
export class Wire<In, Out> {
  /** True once the other side has shown that it has the keys; false if the connection ended first. */
  readonly proven: Promise<boolean>;
  onMessage: ((message: In) => void) | undefined;
  private readonly closeListeners: ((reason: string) => void)[] = [];
  private readonly heart: NodeJS.Timeout;
  private settleProof!: (proven: boolean) => void;
  private outgoing: string[] = [];
  private outgoingBytes = 0;
  private pieces: Buffer[] = [];
  private piecesBytes = 0;
  private frameBytes: number | undefined;
  private framesSent = 0;
  private framesRead = 0;
  private silentBeats = 0;
  private isOpen = true;

  /** @param patienceMs How long the other side may be silent. */
  constructor(
    private readonly socket: Socket,
    head: Buffer,
    private readonly keys: WireKeys,
    patienceMs: number,
  ) {
    this.proven = new Promise((resolve) => (this.settleProof = resolve));
    this.heart = setInterval(() => this.beat(), patienceMs / SILENT_BEATS).unref();
    if (head.length) socket.unshift(head);
    socket.setNoDelay(true).setTimeout(0);
    socket.on('data', (piece: Buffer) => this.read(piece));
    socket.on('error', ({ message }) => this.close(message));
    for (const event of ['end', 'close']) socket.on(event, () => this.close('the connection was closed'));
    this.flush();
  }

  onClose(listener: (reason: string) => void): void {
    this.closeListeners.push(listener);
  }

  /** Messages of one turn of the event loop share a frame. Throws `too-big`. */
  send(message: Out): void {
    if (!this.isOpen) return;
    const text = JSON.stringify(message);
    const bytes = Buffer.byteLength(text);
    if (bytes > MAX_MESSAGE_BYTES) {
      throw new YangError('too-big', '', `replicas pass each other at most ${MAX_MESSAGE_BYTES} bytes at once`);
    }
    if (this.outgoing.push(text) === 1) setImmediate(() => this.outgoing.length && this.flush());
    if ((this.outgoingBytes += bytes) >= BATCH_BYTES) this.flush();
  }

  /** Sends what is waiting, as far as the socket takes it at once, and closes. */
  end(reason: string): void {
    this.flush();
    this.close(reason);
  }

  close(reason: string): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    clearInterval(this.heart);
    this.socket.destroy();
    this.settleProof(false);
    for (const listener of this.closeListeners) listener(reason);
  }

  private beat(): void {
    if (++this.silentBeats > SILENT_BEATS) this.close('it has fallen silent');
    else this.flush();
  }

  private flush(): void {
    if (!this.isOpen) return;
    if (this.socket.writableLength > MAX_BACKLOG_BYTES) return this.close('it has stopped reading');
    const cipher = createCipheriv(CIPHER, this.keys.sending, nonceOf(this.framesSent++));
    const body = cipher.update(`[${this.outgoing.join()}]`, 'utf8');
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(body.length + TAG_BYTES);
    this.outgoing = [];
    this.outgoingBytes = 0;
    this.socket.write(Buffer.concat([length, body, cipher.final(), cipher.getAuthTag()]));
  }

  private read(piece: Buffer): void {
    if (this.framesRead > 0) this.silentBeats = 0;
    this.pieces.push(piece);
    this.piecesBytes += piece.length;
    try {
      while (this.isOpen && this.piecesBytes >= (this.frameBytes ?? LENGTH_BYTES)) {
        if (this.frameBytes === undefined) this.expect(this.take(LENGTH_BYTES).readUInt32BE());
        else this.open(this.take(this.frameBytes));
      }
    } catch (error) {
      this.close(`a message could not be read: ${(error as Error).message}`);
    }
  }

  private take(bytes: number): Buffer {
    const all = this.pieces.length === 1 ? this.pieces[0]! : Buffer.concat(this.pieces);
    this.pieces = all.length > bytes ? [all.subarray(bytes)] : [];
    this.piecesBytes -= bytes;
    return all.subarray(0, bytes);
  }

  /** The first frame is empty, so nothing is held in memory for a stranger. */
  private expect(bytes: number): void {
    const limit = this.framesRead === 0 ? EMPTY_FRAME.length + TAG_BYTES : MAX_FRAME_BYTES;
    if (bytes < TAG_BYTES || bytes > limit) throw new RangeError(`a frame cannot have ${bytes} bytes`);
    this.frameBytes = bytes;
  }

  private open(frame: Buffer): void {
    this.frameBytes = undefined;
    const decipher = createDecipheriv(CIPHER, this.keys.receiving, nonceOf(this.framesRead));
    decipher.setAuthTag(frame.subarray(-TAG_BYTES));
    const text = decipher.update(frame.subarray(0, -TAG_BYTES));
    decipher.final();
    if (this.framesRead++ === 0) this.settleProof(true);
    for (const message of JSON.parse(text.toString()) as In[]) if (this.isOpen) this.onMessage?.(message);
  }
}
