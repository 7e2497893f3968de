import type { Line } from './line.js';

export const DEFAULT_LEASE_MS = 6000;

const RENEWALS_PER_LEASE = 4;
// We stop trusting the lease this long before the database would let another replica take it.
const SAFETY_MARGIN_MS = 500;

/** Only a replica that is `serving` is given devices. One that is `leaving` does not lead, unless all are. */
export type Stage = 'starting' | 'serving' | 'leaving';

export interface Member {
  readonly id: number;
  /** Where the other replicas reach it. */
  readonly url: string;
  readonly stage: Stage;
}

const EXPIRY = `clock_timestamp() + $1 * interval '1 millisecond'`;

const isSame = (a: Member, b: Member | undefined): boolean => a.id === b?.id && a.stage === b.stage;

/** This replica's lease, and the list of all who hold one, oldest first. */
export class Membership {
  id: number | undefined;
  /** The others learn of it at the next renewal. */
  stage: Stage = 'starting';
  members: readonly Member[] = [];
  readonly renewEveryMs: number;
  private trustedUntil = 0;

  constructor(readonly leaseMs = DEFAULT_LEASE_MS) {
    this.renewEveryMs = leaseMs / RENEWALS_PER_LEASE;
  }

  /** By our own clock, which keeps running while the process is frozen. */
  get remainingMs(): number {
    return this.trustedUntil - performance.now();
  }

  get holdsLease(): boolean {
    return this.remainingMs > 0;
  }

  async join(line: Line, url: string): Promise<void> {
    await this.leave(line);
    const asked = performance.now();
    const { rows } = await line.query<Member>(
      `INSERT INTO replica (expires_at, url, stage) VALUES (${EXPIRY}, $2, $3) RETURNING id`,
      [this.leaseMs, url, this.stage],
    );
    this.id = rows[0]!.id;
    this.trustedUntil = asked + this.leaseMs - SAFETY_MARGIN_MS;
  }

  /** False if the lease had lapsed. */
  async renew(line: Line): Promise<boolean> {
    if (!this.holdsLease) return false;
    const asked = performance.now();
    const text = `UPDATE replica SET expires_at = ${EXPIRY}, stage = $3 WHERE id = $2 AND expires_at > clock_timestamp()`;
    const { rowCount } = await line.query({ name: 'renew-lease', text, values: [this.leaseMs, this.id, this.stage] });
    this.trustedUntil = rowCount && this.holdsLease ? asked + this.leaseMs - SAFETY_MARGIN_MS : 0;
    return this.holdsLease;
  }

  /** Evicts by deleting, so that the row's lock decides between a late renewal and its eviction. True on a change. */
  async refresh(line: Line): Promise<boolean> {
    const text = `WITH lapsed AS (DELETE FROM replica WHERE expires_at <= clock_timestamp() RETURNING id)
      SELECT id, url, stage FROM replica WHERE id NOT IN (SELECT id FROM lapsed) ORDER BY id`;
    const { rows } = await line.query<Member>({ name: 'list-replicas', text });
    // Our clock may have stood still, as in a suspended machine.
    if (!rows.some(({ id }) => id === this.id)) this.trustedUntil = 0;
    const changed = rows.length !== this.members.length || rows.some((row, i) => !isSame(row, this.members[i]));
    if (changed) this.members = rows;
    return changed;
  }

  async leave(line: Line): Promise<void> {
    this.trustedUntil = 0;
    if (this.id !== undefined) await line.query('DELETE FROM replica WHERE id = $1', [this.id]);
    this.id = undefined;
  }
}
