import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';

export type Kind = 'change' | 'edit' | 'revert' | 'restore';

/** `commit` and `undo` are final. */
export type Decision = 'open' | 'awaiting-confirmation' | 'commit' | 'undo';

export type Guarantee = 'confirmed-commit' | 'compensating-edit';

@Entity('change')
export class ChangeRow {
  @PrimaryColumn('uuid')
  id!: string;

  /** Taken while the change has its devices to itself, so it orders the changes to any one device. */
  @Column('bigint')
  seq!: string;

  @Column('text')
  kind!: Kind;

  @Column('text')
  decision!: Decision;

  @Column('timestamptz')
  time!: Date;

  @Column('text', { name: 'user_id' })
  user!: string;

  @Column('text', { nullable: true })
  comment!: string | null;

  @Column('uuid', { nullable: true })
  reverts!: string | null;

  /** Set for a change with a confirm window. */
  @Column('timestamptz', { name: 'confirm_by', nullable: true })
  confirmBy!: Date | null;
}

/** What one change does to one device. */
@Entity('change_part')
export class PartRow {
  @PrimaryColumn('text', { name: 'node_id' })
  nodeId!: string;

  @PrimaryColumn('bigint')
  seq!: string;

  @Column('text', { nullable: true })
  promise!: Guarantee | null;

  /** `pending` until the device is known to agree with the decision. */
  @Column('text')
  state!: 'pending' | 'settled' | 'abandoned';

  @Column('text', { nullable: true })
  problem!: string | null;

  /** Sealed JSON. */
  @Column('text')
  differences!: string;
}

@Entity('snapshot')
export class SnapshotRow {
  @PrimaryColumn('uuid')
  id!: string;

  @Column('text', { name: 'node_id' })
  nodeId!: string;

  @Column('timestamptz')
  time!: Date;

  @Column('text', { name: 'user_id' })
  user!: string;

  /** The last change to the device that it includes. */
  @Column('bigint')
  seq!: string;

  /** Sealed JSON. */
  @Column('text', { select: false })
  configuration!: string;
}

/** The last comparison of a device with its snapshot. */
@Entity('drift')
export class DriftRow {
  @PrimaryColumn('text', { name: 'node_id' })
  nodeId!: string;

  @Column('uuid', { name: 'snapshot_id' })
  snapshotId!: string;

  @Column('timestamptz')
  checked!: Date;

  @Column('boolean')
  drifted!: boolean;

  /** Sealed JSON. */
  @Column('text')
  differences!: string;
}

class CreateChanges implements MigrationInterface {
  readonly name = 'DaymarkChanges1797724800050';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE change (
        id uuid PRIMARY KEY,
        seq bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
        kind text NOT NULL,
        decision text NOT NULL,
        time timestamptz NOT NULL,
        user_id text NOT NULL,
        comment text,
        reverts uuid,
        confirm_by timestamptz
      );
      CREATE INDEX change_undecided ON change (seq) WHERE decision IN ('open', 'awaiting-confirmation');
      CREATE TABLE change_part (
        node_id text NOT NULL,
        seq bigint NOT NULL REFERENCES change (seq) ON DELETE CASCADE,
        promise text,
        state text NOT NULL,
        problem text,
        differences text NOT NULL,
        PRIMARY KEY (node_id, seq)
      );
      CREATE INDEX change_part_seq ON change_part (seq);
      CREATE INDEX change_part_pending ON change_part (node_id) WHERE state = 'pending';
      CREATE TABLE snapshot (
        id uuid PRIMARY KEY,
        node_id text NOT NULL,
        time timestamptz NOT NULL,
        user_id text NOT NULL,
        seq bigint NOT NULL,
        configuration text NOT NULL
      );
      CREATE INDEX snapshot_node ON snapshot (node_id, time);
      CREATE TABLE drift (
        node_id text PRIMARY KEY,
        snapshot_id uuid NOT NULL REFERENCES snapshot ON DELETE CASCADE,
        checked timestamptz NOT NULL,
        drifted boolean NOT NULL,
        differences text NOT NULL
      );
      CREATE INDEX drift_snapshot ON drift (snapshot_id)`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE drift, snapshot, change_part, change');
  }
}

export const CHANGE_TABLES = { entities: [ChangeRow, PartRow, SnapshotRow, DriftRow], migrations: [CreateChanges] };
