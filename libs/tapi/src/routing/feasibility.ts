/** One direction of one fibre between ROADMs. */
export interface Fibre {
  readonly from: { readonly nodeId: string; readonly port: string };
  readonly to: { readonly nodeId: string; readonly port: string };
  /** As the OTS interface of either end reports them. */
  readonly lossDb?: number;
  readonly type?: string;
}

/** A route that has spectrum, on the channel that it would get. */
export interface Lightpath {
  readonly frequencyTHz: number;
  /** The fibres in the order that light passes them, there and back. */
  readonly forward: readonly Fibre[];
  readonly backward: readonly Fibre[];
}

/** Returns why the signal would not survive the route, or nothing if it would. */
export type FeasibilityCheck = (path: Lightpath) => string | undefined | Promise<string | undefined>;

/** The most that OpenROADM's amplifiers are specified to make up for. */
const MAX_SPAN_LOSS_DB = 28;

const spanLoss: FeasibilityCheck = ({ forward, backward }) => {
  const lossy = [...forward, ...backward].find(({ lossDb = 0 }) => lossDb > MAX_SPAN_LOSS_DB);
  return (
    lossy &&
    `the fibre from ${lossy.from.nodeId} to ${lossy.to.nodeId} loses ${lossy.lossDb} dB, over ${MAX_SPAN_LOSS_DB}`
  );
};

/** Judges each candidate route for a wavelength. An app adds its physical-layer model here. */
export class Feasibility {
  private readonly checks: FeasibilityCheck[] = [spanLoss];

  /** Other orders wait while a check runs, so one that asks another system needs a timeout. */
  add(check: FeasibilityCheck): void {
    this.checks.push(check);
  }

  async objection(path: Lightpath): Promise<string | undefined> {
    for (const check of this.checks) {
      const reason = await check(path);
      if (reason !== undefined) return reason;
    }
    return undefined;
  }
}
