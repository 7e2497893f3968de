import pg from 'pg';

/** The cluster's own connection. Heartbeats and announcements share it, and pg wants one query at a time. */
export class Line {
  readonly client: pg.Client;
  private last: Promise<unknown> = Promise.resolve();

  constructor(config: pg.ClientConfig) {
    this.client = new pg.Client(config);
  }

  query<Row extends object>(query: string | pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    const result = this.last.then(() => this.client.query<Row>(query, values));
    this.last = result.catch(() => undefined);
    return result;
  }
}
