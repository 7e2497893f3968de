/** After this long a handshake is waiting for its device, not for us, and stops counting against the width. */
const BUSY_MS = 250;
/** The most that may be under way, slow ones included. Retries get only half, so dead devices cannot keep new ones out. */
const MAX_UNDER_WAY = 2000;

type Waiter = (leave: () => void) => void;

/** Keeps a storm of connections from taking the whole event loop. */
export class HandshakeGate {
  private readonly fresh = new Set<Waiter>();
  private readonly retries = new Set<Waiter>();
  private busy = 0;
  private underWay = 0;

  constructor(private readonly width: number) {}

  get waiting(): number {
    return this.fresh.size + this.retries.size;
  }

  /** Runs the work when there is room; not at all if the signal comes first. */
  async pass<T>(isRetry: boolean, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const leave = await new Promise<() => void>((resolve, reject) => {
      signal.throwIfAborted();
      const line = isRetry ? this.retries : this.fresh;
      const giveUp = (): void => {
        line.delete(waiter);
        reject(signal.reason as Error);
      };
      const waiter: Waiter = (done) => {
        signal.removeEventListener('abort', giveUp);
        resolve(done);
      };
      signal.addEventListener('abort', giveUp);
      line.add(waiter);
      this.admit();
    });
    try {
      return await work();
    } finally {
      leave();
    }
  }

  private admit(): void {
    this.admitFrom(this.fresh, MAX_UNDER_WAY);
    this.admitFrom(this.retries, MAX_UNDER_WAY / 2);
  }

  private admitFrom(line: Set<Waiter>, most: number): void {
    for (const waiter of line) {
      if (this.busy >= this.width || this.underWay >= most) return;
      line.delete(waiter);
      waiter(this.enter());
    }
  }

  private enter(): () => void {
    let counted = true;
    const stepAside = (): void => {
      if (counted) this.busy--;
      counted = false;
      this.admit();
    };
    const timer = setTimeout(stepAside, BUSY_MS);
    this.busy++;
    this.underWay++;
    return () => {
      clearTimeout(timer);
      this.underWay--;
      stepAside();
    };
  }
}
