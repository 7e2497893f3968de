import { setTimeout as sleep } from 'node:timers/promises';
import { type Database, explainUnavailable } from '#database';
import { refuse } from '../common.js';

const UNIQUE_VIOLATION = '23505';
const ATTEMPTS = 20;
const RETRY_MS = 250;

const UPSERT = `INSERT INTO optical_record (kind, id, body) VALUES ($1, $2, $3)
  ON CONFLICT (kind, id) DO UPDATE SET body = excluded.body`;

export type RecordKind = 'service' | 'cable' | 'subscription' | 'rank';

export const notLeading = (): never =>
  refuse('resource-denied-transport', 'this controller does not lead the optical network at the moment; try again');

/**
 * What must outlive the process. Each write is one statement that can be repeated, so when a connection is lost with
 * the outcome unknown, it is simply sent again. Nothing is written once the lead is lost.
 */
export class Records {
  constructor(
    private readonly database: Database,
    private readonly term: AbortSignal,
  ) {}

  /** Oldest first. */
  async all<T>(kind: RecordKind): Promise<Map<string, T>> {
    const text = 'SELECT id, body FROM optical_record WHERE kind = $1 ORDER BY position';
    const { rows } = await this.database.pool.query<{ id: string; body: T }>(text, [kind]);
    return new Map(rows.map(({ id, body }) => [id, body]));
  }

  put(kind: Exclude<RecordKind, 'service'>, id: string, body: unknown): Promise<void> {
    return this.write(UPSERT, [kind, id, JSON.stringify(body)]);
  }

  /** Stores a service, and makes these its reservations. */
  putService(uuid: string, body: unknown, resources: readonly string[]): Promise<void> {
    const text = `WITH released AS (DELETE FROM optical_reservation WHERE service = $2 AND resource <> ALL ($4)),
      reserved AS (INSERT INTO optical_reservation (resource, service)
        SELECT unnest($4::text[]), $2 EXCEPT SELECT resource, service FROM optical_reservation WHERE service = $2)
      ${UPSERT}`;
    return this.write(text, ['service', uuid, JSON.stringify(body), resources]);
  }

  remove(kind: RecordKind, id: string): Promise<void> {
    const text = `WITH released AS (DELETE FROM optical_reservation WHERE $1 = 'service' AND service = $2)
      DELETE FROM optical_record WHERE kind = $1 AND id = $2`;
    return this.write(text, [kind, id]);
  }

  private async write(text: string, values: unknown[]): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      if (this.term.aborted) notLeading();
      try {
        return void (await this.database.pool.query(text, values));
      } catch (error) {
        if ((error as { code?: string }).code === UNIQUE_VIOLATION)
          refuse('in-use', 'another order took the same resource; try again');
        const explained = explainUnavailable(error);
        if (explained === error || attempt === ATTEMPTS) throw explained;
      }
      await sleep(RETRY_MS);
    }
  }
}
