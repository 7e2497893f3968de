import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { readSync, rmSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_MESSAGE_BYTES } from '../events/event.js';
import { LateSync } from './late-sync.js';
import type { Message, Sink } from './sink.js';

const FLUSH_AFTER_MS = 20;
const FLUSH_AT_BYTES = 256 * 1024;
const MAX_SEGMENT_BYTES = 16 * 2 ** 20;
/** A message, with room for its topic and key. */
const MAX_LINE_BYTES = MAX_MESSAGE_BYTES + 64 * 1024;
const MARK_FILE = 'mark';
const MARK_WIDTH = 40;
const TAB = 9;
const NEWLINE = 10;

interface Segment {
  readonly number: number;
  bytes: number;
}

export interface SpoolListener {
  /** There is something new to read. */
  written(): void;
  dropped(count: number, reason: string): void;
}

export interface Batch {
  readonly messages: readonly Message[];
  /** Forgets the messages. Until then, `read` gives them again. */
  commit(): void;
}

/** A line is the topic, the key as a JSON string, and the value, with tabs between. */
function parseLine(line: Buffer): Message | undefined {
  const topicEnd = line.indexOf(TAB);
  const keyEnd = line.indexOf(TAB, topicEnd + 1);
  // A power cut can leave a hole of zeros in a file.
  if (topicEnd < 1 || keyEnd < 0 || line.includes(0)) return undefined;
  try {
    const key = JSON.parse(line.toString('utf8', topicEnd + 1, keyEnd)) as string;
    return { topic: line.toString('utf8', 0, topicEnd), key, value: line.subarray(keyEnd + 1) };
  } catch {
    return undefined;
  }
}

/**
 * A bounded queue in files. A message is written within 20 ms, after which it survives a crash of the process, and
 * is delivered or synced within a second. The files are touched synchronously: they are in the page cache, and
 * nothing can then pile up in memory behind them.
 */
export class Spool {
  private readonly segments: Segment[] = [];
  /** How much of the first segment has been delivered. */
  private offset = 0;
  private unread = 0;
  private nextNumber = 1;
  private lines: string[] = [];
  private lineBytes = 0;
  /** The file of the last segment, while it is being written. One from an earlier run never is: its end may be torn. */
  private file: number | undefined;
  private flushTimer: NodeJS.Timeout | undefined;
  private readonly sync = new LateSync(() => this.unread);

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    private readonly listener: SpoolListener,
  ) {
    if (existsSync(folder)) this.recover();
  }

  get waitingBytes(): number {
    return this.unread + this.lineBytes;
  }

  get hasUnread(): boolean {
    return this.unread > 0;
  }

  append({ topic, key, value }: Message): boolean {
    const line = `${topic}\t${JSON.stringify(key)}\t${value.toString()}\n`;
    const bytes = Buffer.byteLength(line);
    if (bytes > MAX_LINE_BYTES || this.waitingBytes + bytes > this.maxBytes) {
      this.listener.dropped(1, bytes > MAX_LINE_BYTES ? 'a message is too large' : 'the spool is full');
      return false;
    }
    this.lines.push(line);
    this.lineBytes += bytes;
    if (this.lineBytes >= FLUSH_AT_BYTES) this.flush();
    else this.flushTimer ??= setTimeout(() => this.flush(), FLUSH_AFTER_MS);
    return true;
  }

  flush(): void {
    clearTimeout(this.flushTimer);
    this.flushTimer = undefined;
    const { lines, lineBytes } = this;
    if (lines.length === 0) return;
    this.lines = [];
    this.lineBytes = 0;
    const data = Buffer.allocUnsafe(lineBytes);
    lines.reduce((at, line) => at + data.write(line, at), 0);
    try {
      this.write(data);
    } catch (error) {
      this.abandonFile();
      return this.listener.dropped(lines.length, `the spool cannot be written (${codeOf(error)})`);
    }
    this.listener.written();
  }

  /** The oldest messages, or nothing if none wait. */
  read(limit: Sink['batch']): Batch | undefined {
    while (this.unread > 0) {
      const segment = this.segments[0]!;
      let data = this.readAt(segment, limit.bytes);
      if (!data.includes(NEWLINE)) data = this.readAt(segment, MAX_LINE_BYTES);
      const messages: Message[] = [];
      let used = 0;
      let damaged = 0;
      for (let end; messages.length < limit.messages && (end = data.indexOf(NEWLINE, used)) >= 0; used = end + 1) {
        if (used > 0 && end >= limit.bytes) break;
        const message = parseLine(data.subarray(used, end));
        if (message) messages.push(message);
        else damaged++;
      }
      if (used === 0) {
        used = data.length || segment.bytes - this.offset;
        damaged += Math.min(used, 1);
      }
      const commit = (): void => {
        if (damaged) this.listener.dropped(damaged, 'the spool is damaged');
        this.advance(used);
      };
      if (messages.length) return { messages, commit };
      commit();
    }
    return undefined;
  }

  async close(): Promise<void> {
    this.flush();
    this.closeFile();
    await this.sync.settle();
  }

  destroy(): void {
    this.lines = [];
    this.closeFile();
    this.unread = 0;
    rmSync(this.folder, { recursive: true, force: true });
  }

  private recover(): void {
    const markFile = join(this.folder, MARK_FILE);
    const mark = existsSync(markFile) ? /^(\d+) (\d+) *$/.exec(readFileSync(markFile, 'utf8')) : null;
    const [first, offset] = mark ? [Number(mark[1]), Number(mark[2])] : [0, 0];
    const numbers = readdirSync(this.folder).flatMap((name) => (/^\d+\.log$/.test(name) ? [parseInt(name)] : []));
    for (const number of numbers.sort((a, b) => a - b)) {
      if (number < first) rmSync(this.pathOf(number));
      else this.segments.push({ number, bytes: statSync(this.pathOf(number)).size });
    }
    if (this.segments[0]?.number === first) this.offset = Math.min(offset, this.segments[0].bytes);
    this.unread = this.segments.reduce((sum, { bytes }) => sum + bytes, -this.offset);
    this.nextNumber = Math.max(first, numbers.at(-1) ?? 0) + 1;
  }

  private write(data: Buffer): void {
    if (this.file === undefined) {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const number = this.nextNumber++;
      this.file = openSync(this.pathOf(number), 'ax', 0o600);
      this.segments.push({ number, bytes: 0 });
    }
    for (let done = 0; done < data.length;) done += writeSync(this.file, data, done);
    const segment = this.segments.at(-1)!;
    segment.bytes += data.length;
    this.unread += data.length;
    this.sync.wrote(this.file, data.length);
    if (segment.bytes >= Math.min(MAX_SEGMENT_BYTES, this.maxBytes / 8)) this.closeFile();
  }

  private closeFile(): void {
    if (this.file !== undefined) this.sync.finish(this.file);
    this.file = undefined;
  }

  /** A full disk still lets files be made, and each attempt would leave an empty one behind. */
  private abandonFile(): void {
    const isEmpty = this.file !== undefined && this.segments.at(-1)!.bytes === 0;
    this.closeFile();
    try {
      if (isEmpty) rmSync(this.pathOf(this.segments.pop()!.number));
    } catch {
      // The next start finds it, and removes it once it is read.
    }
  }

  private readAt(segment: Segment, maxBytes: number): Buffer {
    const data = Buffer.allocUnsafe(Math.min(maxBytes, segment.bytes - this.offset));
    if (!existsSync(this.pathOf(segment.number))) return data.subarray(0, 0);
    const file = openSync(this.pathOf(segment.number), 'r');
    try {
      return data.subarray(0, readSync(file, data, 0, data.length, this.offset));
    } finally {
      closeSync(file);
    }
  }

  private advance(bytes: number): void {
    const segment = this.segments[0]!;
    this.offset += bytes;
    this.unread -= bytes;
    const mark = `${segment.number} ${this.offset}`.padEnd(MARK_WIDTH);
    const isOpen = this.file !== undefined && this.segments.length === 1;
    if (this.offset === segment.bytes && !isOpen) {
      this.segments.shift();
      this.offset = 0;
      rmSync(this.pathOf(segment.number), { force: true });
    }
    try {
      const markFile = join(this.folder, MARK_FILE);
      writeFileSync(markFile, mark, { flag: existsSync(markFile) ? 'r+' : 'w', mode: 0o600 });
    } catch {
      // A full disk must not stop the spool from draining. An old mark only means repeats after a restart.
    }
  }

  private pathOf(number: number): string {
    return join(this.folder, `${`${number}`.padStart(10, '0')}.log`);
  }
}

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? 'unknown cause';
