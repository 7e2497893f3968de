import type { Database } from '#database';
import type { Logger } from '#runtime';
import { Cursor, type CursorState } from './cursor.js';

const SAVE_AFTER_MS = 5000;

const LOAD = 'SELECT state FROM telemetry_cursor WHERE device = $1 AND stream = $2';
const SAVE = `INSERT INTO telemetry_cursor (device, stream, state)
  SELECT e->>0, e->>1, e->2 FROM jsonb_array_elements($1) e
  ON CONFLICT (device, stream) DO UPDATE SET state = excluded.state`;
const ERASE = 'DELETE FROM telemetry_cursor WHERE device = ANY ($1)';

/** Where each stream has got to. It is stored, so that a restarted controller or another replica can ask for replay. */
export class Cursors {
  private readonly devices = new Map<string, Map<string, Cursor>>();
  private readonly erasing: string[] = [];
  private timer: NodeJS.Timeout | undefined;
  private writing: Promise<void> = Promise.resolve();

  /** @param flush Makes the events taken so far durable. A stored cursor must never be ahead of them. */
  constructor(
    private readonly database: Database,
    private readonly flush: () => void,
    private readonly log: Logger,
  ) {}

  known(device: string, stream: string): Cursor | undefined {
    return this.devices.get(device)?.get(stream);
  }

  /** Without the database it starts afresh: collecting matters more than replay. */
  async load(device: string, stream: string): Promise<Cursor> {
    const state = await this.writing
      .then(() => this.database.pool.query<{ state: CursorState }>(LOAD, [device, stream]))
      .then(({ rows }) => rows[0]?.state)
      .catch((err: unknown) => void this.log.warn({ err, device }, 'could not read where a stream had got to'));
    const streams = this.devices.get(device) ?? new Map<string, Cursor>();
    this.devices.set(device, streams);
    if (!streams.has(stream)) streams.set(stream, new Cursor(state));
    return streams.get(stream)!;
  }

  saveSoon(): void {
    this.timer ??= setTimeout(() => void this.save(), SAVE_AFTER_MS).unref();
  }

  save(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return this.inTurn(() => this.store([...this.devices]));
  }

  /** The device has left this process. If it was deleted too, one that gets its name must not start from its place. */
  forget(device: string, deleted: boolean): void {
    const streams = this.devices.get(device);
    this.devices.delete(device);
    if (deleted) this.erase(device);
    else if (streams) void this.inTurn(() => this.store([[device, streams]]));
  }

  /** A device that has not connected since the start may have a stored place too. Many deletions share a statement. */
  private erase(device: string): void {
    if (this.erasing.push(device) === 1)
      void this.inTurn(() => this.database.pool.query(ERASE, [this.erasing.splice(0)]));
  }

  private async store(devices: readonly [string, Map<string, Cursor>][]): Promise<void> {
    this.flush();
    const moved = devices.flatMap(([device, streams]) =>
      [...streams].filter(([, cursor]) => cursor.changed).map(([stream, cursor]) => ({ device, stream, cursor })),
    );
    if (moved.length === 0) return;
    for (const { cursor } of moved) cursor.changed = false;
    const rows = moved.map(({ device, stream, cursor }) => [device, stream, cursor.state]);
    await this.database.pool.query(SAVE, [JSON.stringify(rows)]).catch((error: unknown) => {
      for (const { cursor } of moved) cursor.changed = true;
      throw error;
    });
  }

  private inTurn(work: () => Promise<unknown>): Promise<void> {
    const failed = (err: unknown): void => this.log.debug({ err }, 'could not store where streams have got to');
    return (this.writing = this.writing.then(work).then(() => undefined, failed));
  }
}
