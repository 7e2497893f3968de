import { randomUUID } from 'node:crypto';
import type { Database } from '#database';
import { YangError } from '#yang';
import type { Format } from '../http/media.js';
import type { Source } from './source.js';
import type { StreamRow, SubscriptionRow, Terms } from './tables.js';

const MAX_STREAMS_EACH = 10_000;
const MAX_SUBSCRIPTIONS_EACH = 1000;
const MAX_SOURCE_LENGTH = 8192;

/** Counted from creation, and from the last moment that anyone listened. */
const STREAM_EXPIRY = "now() + interval '24 hours'";
const SUBSCRIPTION_EXPIRY = "now() + interval '10 minutes'";

export type StoredStream = Omit<StreamRow, 'expiresAt'>;
export type StoredSubscription = Omit<SubscriptionRow, 'expiresAt'>;

function tooMany(owner: string, limit: number, what: string): YangError {
  return new YangError('resource-denied', '', `${owner} has ${limit} ${what}, which is the limit; unused ones expire`, {
    appTag: 'ietf-subscribed-notifications:insufficient-resources',
  });
}

/** The definitions of streams and subscriptions. Events themselves are never stored. */
export class StreamStore {
  constructor(private readonly database: Database) {}

  /** Asking again for the same stream gives the same name, so that a client in a loop uses up nothing. */
  async createStream(owner: string, source: Source, format: Format): Promise<string> {
    const text = JSON.stringify(source);
    if (text.length > MAX_SOURCE_LENGTH) {
      throw new YangError('too-big', '', `a stream is defined in at most ${MAX_SOURCE_LENGTH} characters`);
    }
    const [row] = await this.query<{ name: string }>(
      `INSERT INTO event_stream SELECT $1, $2, $3, $4, ${STREAM_EXPIRY}
       WHERE (SELECT count(*) FROM event_stream WHERE owner = $2 AND (source, format) <> ($3::jsonb, $4)) < $5
       ON CONFLICT (owner, format, md5(source::text)) DO UPDATE SET expires_at = excluded.expires_at RETURNING name`,
      [`urn:uuid:${randomUUID()}`, owner, text, format, MAX_STREAMS_EACH],
    );
    if (!row) throw tooMany(owner, MAX_STREAMS_EACH, 'streams');
    return row.name;
  }

  async stream(name: string): Promise<StoredStream | undefined> {
    if (!/^urn:uuid:[\da-f-]{36}$/.test(name)) return undefined;
    const sql = `UPDATE event_stream SET expires_at = ${STREAM_EXPIRY} WHERE name = $1 AND expires_at > now() RETURNING *`;
    return (await this.query<StoredStream>(sql, [name]))[0];
  }

  /** One user's, or everyone's. */
  streams(owner: string | undefined): Promise<StoredStream[]> {
    const sql = 'SELECT * FROM event_stream WHERE owner = coalesce($1, owner) AND expires_at > now() ORDER BY name';
    return this.query(sql, [owner]);
  }

  async createSubscription(owner: string, terms: Terms): Promise<number> {
    const [row] = await this.query<{ id: number }>(
      `INSERT INTO event_subscription (owner, terms, expires_at) SELECT $1, $2, ${SUBSCRIPTION_EXPIRY}
       WHERE (SELECT count(*) FROM event_subscription WHERE owner = $1) < $3 RETURNING id`,
      [owner, JSON.stringify(terms), MAX_SUBSCRIPTIONS_EACH],
    );
    if (!row) throw tooMany(owner, MAX_SUBSCRIPTIONS_EACH, 'subscriptions');
    return row.id;
  }

  /** Killed and stopped ones included. */
  subscriptions({ owner, ids }: { owner?: string; ids?: readonly number[] }): Promise<StoredSubscription[]> {
    return this.query(
      `SELECT * FROM event_subscription
       WHERE owner = coalesce($1, owner) AND ($2::bigint[] IS NULL OR id = ANY($2)) AND expires_at > now() ORDER BY id`,
      [owner, ids],
    );
  }

  /** Sets only the terms that are given, so that a change cannot undo another that it raced with. */
  async amend(id: number, terms: Partial<Terms>): Promise<void> {
    await this.query('UPDATE event_subscription SET terms = terms || $2 WHERE id = $1', [id, JSON.stringify(terms)]);
  }

  async deleteSubscription(id: number): Promise<void> {
    await this.query('DELETE FROM event_subscription WHERE id = $1', [id]);
  }

  /** Keeps what is being listened to, and drops what has expired. */
  async renew(names: readonly string[], ids: readonly number[]): Promise<void> {
    await this.query(`UPDATE event_stream SET expires_at = ${STREAM_EXPIRY} WHERE name = ANY($1)`, [names]);
    await this.query(`UPDATE event_subscription SET expires_at = ${SUBSCRIPTION_EXPIRY} WHERE id = ANY($1)`, [ids]);
    await this.query('DELETE FROM event_stream WHERE expires_at < now()', []);
    await this.query('DELETE FROM event_subscription WHERE expires_at < now()', []);
  }

  private async query<Row extends object>(sql: string, values: unknown[]): Promise<Row[]> {
    return (await this.database.pool.query<Row>(sql, values)).rows;
  }
}
