import pg from 'pg';

export async function hasTable(client: pg.Pool | pg.ClientBase, table: string): Promise<boolean> {
  const { rows } = await client.query('SELECT 1 WHERE to_regclass($1) IS NOT NULL', [pg.escapeIdentifier(table)]);
  return rows.length > 0;
}
