import { closeSync, fdatasync } from 'node:fs';

/** Bytes that are written just after one review wait out the next, so they are synced within twice this. */
const REVIEW_AFTER_MS = 500;

interface OpenFile {
  readonly file: number;
  /** How much had been written in all when it was last written to. */
  end: number;
  finished: boolean;
}

/**
 * Syncs a queue's files only when their content has had to wait. While the reader keeps up, a file is gone before the
 * disk has seen it, and no write is held up by a sync.
 */
export class LateSync {
  private files: OpenFile[] = [];
  private written = 0;
  private timer: NodeJS.Timeout | undefined;
  private turn: Promise<unknown> = Promise.resolve();

  /** @param unread How many of the last bytes written still wait. */
  constructor(private readonly unread: () => number) {}

  wrote(file: number, bytes: number): void {
    this.written += bytes;
    this.entryOf(file).end = this.written;
    this.reviewSoon();
  }

  /** The file gets no more, and is ours to close. */
  finish(file: number): void {
    this.entryOf(file).finished = true;
    this.reviewSoon();
  }

  /** Syncs now whatever waits. */
  async settle(): Promise<void> {
    this.review(this.written);
    await this.turn;
  }

  private entryOf(file: number): OpenFile {
    if (this.files.at(-1)?.file !== file) this.files.push({ file, end: this.written, finished: false });
    return this.files.at(-1)!;
  }

  private reviewSoon(): void {
    const { written } = this;
    this.timer ??= setTimeout(() => this.review(written), REVIEW_AFTER_MS).unref();
  }

  private review(due: number): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const read = this.written - this.unread();
    const isLate = read < due;
    this.files = this.files.filter(({ file, end, finished }) => {
      if (end > read && !isLate) return true;
      if (end > read) this.inTurn(() => new Promise((resolve) => fdatasync(file, resolve)));
      if (finished) this.inTurn(() => closeSync(file));
      return !finished;
    });
    if (read < this.written && !isLate) this.reviewSoon();
  }

  /** So that a file is never closed under a sync. */
  private inTurn(work: () => unknown): void {
    this.turn = this.turn.then(work).catch(() => undefined);
  }
}
