import { hash } from 'node:crypto';

/** How many different events with one time are told apart from their replay. */
const MAX_REMEMBERED = 1000;
const ID_LENGTH = 20;

export interface CursorState {
  /** The `eventTime` of the last event, as the device wrote it. */
  readonly time: string;
  /** How many events of that time there were, by their digest. */
  readonly seen: Readonly<Record<string, number>>;
}

/**
 * A place in a device's stream. An event's id comes from its content, so one that is replayed has the id that it had
 * the first time. Many devices count time in whole seconds, so equal events of one time are numbered.
 */
export class Cursor {
  /** Whether it has moved since it was stored. */
  changed = false;
  private current: string | undefined;
  private readonly seen = new Map<string, { taken: number; heard: number }>();

  constructor(state?: CursorState) {
    this.current = state?.time;
    for (const [digest, taken] of Object.entries(state?.seen ?? {})) this.seen.set(digest, { taken, heard: taken });
  }

  /** Where a replay would start. */
  get time(): string | undefined {
    return this.current;
  }

  get state(): CursorState | undefined {
    const seen = Object.fromEntries([...this.seen].map(([digest, { taken }]) => [digest, taken]));
    return this.current === undefined ? undefined : { time: this.current, seen };
  }

  /** Before a subscription: with replay, the events of the cursor's own time will come again. */
  resume(replay: boolean): void {
    for (const counts of this.seen.values()) counts.heard = replay ? 0 : counts.taken;
  }

  /** Gives a stream that has had no event yet a time to be replayed from. */
  begin(time: string): void {
    this.changed ||= this.current === undefined;
    this.current ??= time;
  }

  /** The event's id, or nothing if it was taken before. `origin` must name the device. */
  take(time: string, origin: string, content = ''): string | undefined {
    if (time !== this.current || this.seen.size > MAX_REMEMBERED) this.seen.clear();
    this.current = time;
    const digest = hash('sha1', time + origin + content, 'base64url').slice(0, ID_LENGTH);
    let counts = this.seen.get(digest);
    if (!counts) this.seen.set(digest, (counts = { taken: 0, heard: 0 }));
    if (++counts.heard <= counts.taken) return undefined;
    this.changed = true;
    return ++counts.taken === 1 ? digest : `${digest}.${counts.taken}`;
  }
}
