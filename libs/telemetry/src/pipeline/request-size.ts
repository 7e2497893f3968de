/** A peer's limit may have been raised since, or its refusal a passing fault. */
const FORGET_AFTER_MS = 10 * 60_000;

/** How much to put in one request, as learned from a peer that refuses what is too large. */
export class RequestSize {
  private lowered: { readonly size: number; readonly at: number } | undefined;

  constructor(private readonly usual: number) {}

  get current(): number {
    if (this.lowered && Date.now() - this.lowered.at > FORGET_AFTER_MS) this.lowered = undefined;
    return this.lowered?.size ?? this.usual;
  }

  /** For a request of several items. One that is too large by itself says little of the limit. */
  refused(size: number): void {
    this.lowered = { size: Math.min(this.current, size >> 1), at: Date.now() };
  }
}
