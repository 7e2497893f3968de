import type { Transport } from '../transport/transport.js';

/** Gathers the messages of one turn of the event loop into one write, which costs one cipher set-up and system call. */
export class Outbox {
  private text = '';

  constructor(private readonly transport: Pick<Transport, 'write'>) {}

  /** How many characters wait. */
  get length(): number {
    return this.text.length;
  }

  add(text: string): void {
    if (!this.text) setImmediate(flush, this);
    this.text += text;
  }

  flush(): void {
    const { text } = this;
    this.text = '';
    if (text) this.transport.write(text);
  }
}

function flush(outbox: Outbox): void {
  outbox.flush();
}
