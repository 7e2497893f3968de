import pg from 'pg';
import { MigrationExecutor, type MigrationInterface, type QueryRunner } from 'typeorm';
import { type Database, MIGRATION_LOCK, nameOf, OWN_MIGRATION } from '../database.js';
import { hasTable } from '../has-table.js';
import { type Header, readArchive } from './archive.js';

export interface RestoreOptions {
  /** Replaces what the database holds. */
  readonly force?: boolean;
  /** Leaves out the tables that none of the loaded migrations makes. */
  readonly skipUnknown?: boolean;
}

const SEQUENCES = `
  SELECT attname AS name, pg_get_serial_sequence($1, attname) AS sequence FROM pg_attribute
  WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND pg_get_serial_sequence($1, attname) IS NOT NULL`;

/** It asks on the runner's own connection, and so sees what its transaction has done. */
const exists = async (runner: QueryRunner, table: string): Promise<boolean> =>
  hasTable((await runner.connect()) as pg.ClientBase, table);

/** Takes Daymark's tables away by its own migrations, so that any others in the database stay. */
async function clear(
  runner: QueryRunner,
  known: readonly MigrationInterface[],
  force: boolean | undefined,
): Promise<void> {
  if (!(await exists(runner, 'migrations'))) return;
  const live = (await runner.query('SELECT 1 FROM replica WHERE expires_at > clock_timestamp()')) as unknown[];
  if (live.length) throw new Error('a controller is using the database; stop every replica first');
  if (!force) throw new Error('the database already holds data; add --force to replace it');
  for (const { name } of (await runner.query('SELECT name FROM migrations ORDER BY id DESC')) as { name: string }[]) {
    const migration = known.find((each) => nameOf(each) === name);
    if (!migration)
      throw new Error(
        `the database has the migration ${name}, which this version cannot take back; restore into an empty one`,
      );
    await migration.down(runner);
  }
  await runner.query('DROP TABLE migrations');
}

async function load(runner: QueryRunner, file: string, tables: ReadonlySet<string>): Promise<number> {
  let count = 0;
  let into: string | undefined;
  let ended = false;
  for await (const line of readArchive(file)) {
    if (line.startsWith('{')) {
      const { table = '', end = false } = JSON.parse(line) as { table?: string; end?: boolean };
      into = tables.has(table) ? pg.escapeIdentifier(table) : undefined;
      ended = end;
    } else if (into) {
      const sql = `INSERT INTO ${into} OVERRIDING SYSTEM VALUE SELECT * FROM json_populate_recordset(NULL::${into}, $1)`;
      count += (await runner.query(sql, [line], true)).affected ?? 0;
    }
  }
  if (!ended) throw new Error(`${file} ends too soon`);
  return count;
}

async function advanceSequences(runner: QueryRunner, table: string): Promise<void> {
  const quoted = pg.escapeIdentifier(table);
  for (const { name, sequence } of (await runner.query(SEQUENCES, [quoted])) as { name: string; sequence: string }[]) {
    await runner.query(`SELECT setval($1, max(${pg.escapeIdentifier(name)})) FROM ${quoted}`, [sequence]);
  }
}

/**
 * Puts the database back as it was, in one transaction; the next start migrates it from there. `beforeCommit` is the
 * last chance to call it off. Returns the number of rows.
 */
export async function restoreFrom(
  database: Database,
  file: string,
  header: Header,
  options: RestoreOptions,
  beforeCommit: () => void,
): Promise<number> {
  const { orm } = database;
  const known = [...orm.migrations];
  const newer = header.migrations.find(
    (name) => name.startsWith(OWN_MIGRATION) && !known.some((each) => nameOf(each) === name),
  );
  if (newer) throw new Error(`${file} was written by a newer Daymark (it has the migration ${newer})`);
  orm.migrations.splice(0, known.length, ...known.filter((each) => header.migrations.includes(nameOf(each))));

  return orm.transaction(async ({ queryRunner }) => {
    const runner = queryRunner!;
    await runner.query('SELECT pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
    await clear(runner, known, options.force);
    const foreign = new Set<string>();
    for (const table of header.tables) if (await exists(runner, table)) foreign.add(table);
    await new MigrationExecutor(orm, runner).executePendingMigrations();
    const tables = new Set<string>();
    for (const table of header.tables) {
      if (!foreign.has(table) && (await exists(runner, table))) tables.add(table);
      else if (!options.skipUnknown)
        throw new Error(
          `the table ${table} in the backup is not Daymark's; restore through the app that owns it, or add --skip-unknown`,
        );
    }
    // Some migrations write a first row.
    await runner.query(`TRUNCATE ${[...tables].map(pg.escapeIdentifier).join(', ')} CASCADE`);
    const count = await load(runner, file, tables);
    for (const table of tables) await advanceSequences(runner, table);
    beforeCommit();
    return count;
  });
}
