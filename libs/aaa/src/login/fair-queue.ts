interface Lane {
  readonly source: string;
  readonly jobs: (() => Promise<void>)[];
}

export interface FairQueueLimits {
  readonly running: number;
  readonly waitingPerSource: number;
  readonly sources: number;
}

/** Runs costly jobs a few at a time. Sources take turns, one job each, so a busy one delays the others by one job. */
export class FairQueue {
  private readonly lanes = new Map<string, Lane>();
  private readonly ready: Lane[] = [];
  private running = 0;

  /** @param restMs How long a source must wait after each of its jobs. */
  constructor(
    private readonly limits: FairQueueLimits,
    private readonly restMs: (source: string) => number = () => 0,
  ) {}

  /** Nothing if the queue is full. */
  run<T>(source: string, job: () => Promise<T>): Promise<T> | undefined {
    const known = this.lanes.get(source);
    if (known ? known.jobs.length >= this.limits.waitingPerSource : this.lanes.size >= this.limits.sources) return;
    return new Promise((resolve, reject) => {
      const lane = known ?? { source, jobs: [] };
      lane.jobs.push(() => job().then(resolve, reject));
      if (known) return;
      this.lanes.set(source, lane);
      this.offer(lane);
    });
  }

  private offer(lane: Lane): void {
    if (lane.jobs.length) this.ready.push(lane);
    else this.lanes.delete(lane.source);
    this.advance();
  }

  private advance(): void {
    while (this.running < this.limits.running && this.ready.length) {
      const lane = this.ready.shift()!;
      this.running++;
      void lane.jobs.shift()!().then(() => {
        this.running--;
        const restMs = this.restMs(lane.source);
        if (restMs === 0) return this.offer(lane);
        setTimeout(() => this.offer(lane), restMs);
        this.advance();
      });
    }
  }
}
