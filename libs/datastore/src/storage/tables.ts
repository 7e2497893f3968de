import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';

/** The one row that orders all writes. */
@Entity('datastore_head')
export class DatastoreHead {
  @PrimaryColumn('boolean')
  id!: boolean;

  @Column('bigint')
  revision!: string;

  /** Tombstones up to this revision are gone, so a replica that is further behind reads everything again. */
  @Column('bigint', { name: 'purged_revision' })
  purgedRevision!: string;

  @Column('timestamptz', { name: 'modified_at' })
  modifiedAt!: Date;

  /** Derived from the secret key, to notice at start-up that it is not the one the data was sealed with. */
  @Column('text', { name: 'key_check', nullable: true })
  keyCheck!: string | null;
}

/** One list entry, or one top-level node, without the list entries below it. */
@Entity('datastore_row')
export class DatastoreRow {
  /** SHA-256 of the path, which may be too long to index. */
  @PrimaryColumn('bytea')
  id!: Buffer;

  /** As in a RESTCONF URL. */
  @Column('text')
  path!: string;

  /** Orders the entries of one list. */
  @Column('double precision')
  rank!: number;

  /** RFC 7951 JSON with secrets sealed, or null for a tombstone, which tells other replicas of the deletion. */
  @Column('text', { nullable: true })
  body!: string | null;

  @Column('bigint')
  revision!: string;
}

class CreateDatastore implements MigrationInterface {
  readonly name = 'DaymarkDatastore1797724800001';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE datastore_head (
        id boolean PRIMARY KEY DEFAULT true CHECK (id),
        revision bigint NOT NULL DEFAULT 0,
        purged_revision bigint NOT NULL DEFAULT 0,
        modified_at timestamptz NOT NULL DEFAULT now(),
        key_check text
      );
      INSERT INTO datastore_head DEFAULT VALUES;
      CREATE TABLE datastore_row (
        id bytea PRIMARY KEY,
        path text NOT NULL,
        rank double precision NOT NULL,
        body text,
        revision bigint NOT NULL
      );
      CREATE INDEX datastore_row_revision ON datastore_row (revision)`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE datastore_row, datastore_head');
  }
}

export const DATASTORE_TABLES = { entities: [DatastoreHead, DatastoreRow], migrations: [CreateDatastore] };
