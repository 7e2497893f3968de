import type { Line } from './line.js';

export const LEASE_MS = 6000;
export const RENEW_EVERY_MS = 1500;

// We stop trusting the lease this long before the database would let another replica take it.
const SAFETY_MARGIN_MS = 500;

export interface Member {
  readonly id: number;
  /** Where the other replicas reach it. */
  readonly url: string;
}

const EXPIRY = `clock_timestamp() + interval '${LEASE_MS} milliseconds'`;

/** This replica's lease, and the list of all who hold one, oldest first. */
export class Membership {
  id: number | undefined;
  members: readonly Member[] = [];
  private trustedUntil = 0;

  /** By our own clock, which keeps running while the process is frozen. */
  get holdsLease(): boolean {
    return performance.now() < this.trustedUntil;
  }

  async join(line: Line, url: string): Promise<void> {
    await this.leave(line);
    const asked = performance.now();
    const { rows } = await line.query<Member>(
      `INSERT INTO replica (url, expires_at) VALUES ($1, ${EXPIRY}) RETURNING id`,
      [url],
    );
    this.id = rows[0]!.id;
    this.trustedUntil = asked + LEASE_MS - SAFETY_MARGIN_MS;
  }

  /** False if the lease had lapsed. */
  async renew(line: Line): Promise<boolean> {
    if (!this.holdsLease) return false;
    const asked = performance.now();
    const text = `UPDATE replica SET expires_at = ${EXPIRY} WHERE id = $1 AND expires_at > clock_timestamp()`;
    const { rowCount } = await line.query({ name: 'renew-lease', text, values: [this.id] });
    this.trustedUntil = rowCount && this.holdsLease ? asked + LEASE_MS - SAFETY_MARGIN_MS : 0;
    return this.holdsLease;
  }

  /** Evicts by deleting, so that the row's lock decides between a late renewal and its eviction. True on a change. */
  async refresh(line: Line): Promise<boolean> {
    const text = `WITH lapsed AS (DELETE FROM replica WHERE expires_at <= clock_timestamp() RETURNING id)
      SELECT id, url FROM replica WHERE id NOT IN (SELECT id FROM lapsed) ORDER BY id`;
    const { rows } = await line.query<Member>({ name: 'list-replicas', text });
    const changed = rows.length !== this.members.length || rows.some(({ id }, i) => id !== this.members[i]!.id);
    if (changed) this.members = rows;
    return changed;
  }

  async leave(line: Line): Promise<void> {
    this.trustedUntil = 0;
    if (this.id !== undefined) await line.query('DELETE FROM replica WHERE id = $1', [this.id]);
    this.id = undefined;
  }
}
