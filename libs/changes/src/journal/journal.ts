import { Injectable } from '@nestjs/common';
import { Database, explainUnavailable } from '#database';
import { YangError } from '#yang';
import type { Difference } from '../differences.js';
import { Sealed } from './sealed.js';
import type { ChangeRow, Decision, Guarantee } from './tables.js';

const UNIQUE_VIOLATION = '23505';

export type NewChange = Pick<ChangeRow, 'id' | 'kind' | 'user'> & {
  readonly comment?: string;
  readonly reverts?: string;
};

export interface Part {
  readonly nodeId: string;
  readonly promise?: Guarantee;
  readonly differences: readonly Difference[];
}

/** A part whose device is not yet known to agree with the decision. */
export interface PendingPart extends Part {
  readonly id: string;
  readonly decision: Decision;
  readonly confirmBy: Date | null;
}

export interface PartOutcome {
  readonly nodeId: string;
  readonly settled: boolean;
  readonly problem?: string;
}

const INSERT = `
  WITH c AS (
    INSERT INTO change (id, kind, decision, time, user_id, comment, reverts, confirm_by)
    VALUES ($1, $2, $3, now(), $4, $5, $6, $7) RETURNING seq
  )
  INSERT INTO change_part (node_id, seq, promise, state, differences)
  SELECT p."nodeId", c.seq, p.promise, $8, p.differences
  FROM c, json_to_recordset($9) AS p ("nodeId" text, promise text, differences text)`;

const DECIDE = `
  WITH c AS (
    UPDATE change SET decision = $3 WHERE id = $1 AND decision = $2 RETURNING seq
  ), parts AS (
    UPDATE change_part SET differences = p.differences
    FROM c, json_to_recordset($4) AS p ("nodeId" text, differences text)
    WHERE change_part.seq = c.seq AND node_id = p."nodeId"
  )
  SELECT FROM c`;

const NOTE = `
  UPDATE change_part SET state = CASE WHEN p.settled THEN 'settled' ELSE state END, problem = coalesce(p.problem, change_part.problem)
  FROM change c, json_to_recordset($2) AS p ("nodeId" text, settled boolean, problem text)
  WHERE c.id = $1 AND change_part.seq = c.seq AND node_id = p."nodeId" AND state = 'pending'`;

const PENDING = `
  SELECT id, decision, confirm_by AS "confirmBy", node_id AS "nodeId", promise, differences
  FROM change_part JOIN change USING (seq) WHERE state = 'pending' AND node_id = ANY ($1) ORDER BY seq`;

/** The write-ahead record of changes. Each step is one statement, and so atomic and durable. */
@Injectable()
export class Journal {
  private readonly lapseListeners: ((id: string) => void)[] = [];

  constructor(
    private readonly database: Database,
    private readonly sealed: Sealed,
  ) {}

  /** Records the intent, before any device is touched. */
  open(change: NewChange, parts: readonly Part[], confirmBy?: Date): Promise<void> {
    return this.insert(change, parts, 'open', confirmBy);
  }

  /** Records what has already been done. */
  recordDone(change: NewChange, parts: readonly Part[]): Promise<void> {
    return this.insert(change, parts, 'commit');
  }

  /** Moves the decision on unless someone else has; returns the decision that stands. `parts` corrects their differences. */
  async decide(id: string, from: Decision, to: Decision, parts: readonly Part[] = []): Promise<Decision | undefined> {
    if ((await this.query(DECIDE, [id, from, to, this.encode(parts)])).length) return to;
    return this.decisionOn(id);
  }

  /** Undoes a change that nobody is left to decide, unless someone just has; returns the decision that stands. */
  async lapse(id: string, from: Decision): Promise<Decision | undefined> {
    if ((await this.query(DECIDE, [id, from, 'undo', '[]'])).length === 0) return this.decisionOn(id);
    for (const listener of this.lapseListeners) listener(id);
    return 'undo';
  }

  onLapse(listener: (id: string) => void): void {
    this.lapseListeners.push(listener);
  }

  async note(id: string, outcomes: readonly PartOutcome[]): Promise<void> {
    if (outcomes.length) await this.query(NOTE, [id, JSON.stringify(outcomes)]);
  }

  async abandon(id: string): Promise<void> {
    await this.query(
      `UPDATE change_part p SET state = 'abandoned' FROM change c WHERE c.id = $1 AND p.seq = c.seq AND state = 'pending'`,
      [id],
    );
  }

  async pendingOn(nodeIds: readonly string[]): Promise<PendingPart[]> {
    const rows = await this.query<Omit<PendingPart, 'differences'> & { differences: string }>(
      PENDING,
      [nodeIds],
      'pending-parts',
    );
    return rows.map((row) => ({ ...row, differences: this.sealed.read(row.differences) }));
  }

  /** Every device with a pending part, and what that part waits for. */
  unfinished(): Promise<Pick<PendingPart, 'id' | 'decision' | 'confirmBy' | 'nodeId'>[]> {
    const text = `SELECT id, decision, confirm_by AS "confirmBy", node_id AS "nodeId" FROM change_part JOIN change USING (seq) WHERE state = 'pending'`;
    return this.query(text, [], 'unfinished-parts');
  }

  private async decisionOn(id: string): Promise<Decision | undefined> {
    const [change] = await this.query<Pick<ChangeRow, 'decision'>>('SELECT decision FROM change WHERE id = $1', [id]);
    return change?.decision;
  }

  private async insert(change: NewChange, parts: readonly Part[], decision: Decision, confirmBy?: Date): Promise<void> {
    const { id, kind, user, comment, reverts } = change;
    const state = decision === 'open' ? 'pending' : 'settled';
    try {
      await this.query(
        INSERT,
        [id, kind, decision, user, comment, reverts, confirmBy, state, this.encode(parts)],
        'insert-change',
      );
    } catch (cause) {
      if ((cause as { code?: string }).code !== UNIQUE_VIOLATION) throw cause;
      throw new YangError('data-exists', '', `there already is a change ${id}`, { cause });
    }
  }

  private encode(parts: readonly Part[]): string {
    return JSON.stringify(
      parts.map(({ nodeId, promise, differences }) => ({
        nodeId,
        promise,
        differences: this.sealed.write(differences),
      })),
    );
  }

  private async query<Row extends object>(text: string, values: unknown[], name?: string): Promise<Row[]> {
    try {
      return (await this.database.pool.query<Row>({ name, text, values })).rows;
    } catch (error) {
      throw explainUnavailable(error);
    }
  }
}
