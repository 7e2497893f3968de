import { hash, randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { In, LessThan, type Repository } from 'typeorm';
import { Cluster, Database } from '#database';
import { integerSetting, Settings } from '#runtime';
import { Directory } from '../identity/directory.js';
import type { Standing } from '../identity/identities.js';
import { Token } from '../identity/tables.js';
import { FairQueue } from './fair-queue.js';
import { LoginRefusal } from './refusal.js';
import { type LiveToken, Session } from './session.js';
import { sourceOf } from './source.js';

const TOPIC = 'tokens';
const MAX_TOKENS_PER_USER = 1000;
const RENEWABLE_FOR_MS = 7 * 86_400_000;
const TOKEN_SYNTAX = /^[\da-f-]{36}$/;
const UNKNOWN = 'the token is unknown, revoked or expired';

/** Made-up tokens must not take the database connections that writes need. */
const LOOK_UP_LIMITS = { running: 2, waitingPerSource: 1000, sources: 1000 };

const SETTINGS = { DAYMARK_TOKEN_SECONDS: integerSetting(1, 366 * 86_400, 36_000) };

export interface IssuedToken {
  readonly token: string;
  readonly expiresInSeconds: number;
}

/** Bearer tokens. Only their hashes are stored, and they carry no rights: those are looked up as they are used. */
@Injectable()
export class Tokens {
  private readonly lifetimeMs: number;
  private readonly table: Repository<Token>;
  /** The tokens that a session on this replica still refers to. */
  private readonly live = new Map<string, WeakRef<LiveToken>>();
  private readonly collected = new FinalizationRegistry<string>((key) => {
    if (!this.live.get(key)?.deref()) this.live.delete(key);
  });
  private readonly listeners: (() => void)[] = [];
  private readonly lookUps = new FairQueue(LOOK_UP_LIMITS);
  private revocations = 0;

  constructor(
    settings: Settings,
    private readonly database: Database,
    private readonly cluster: Cluster,
    private readonly directory: Directory,
  ) {
    this.lifetimeMs = settings.read(SETTINGS).DAYMARK_TOKEN_SECONDS * 1000;
    this.table = database.orm.getRepository(Token);
    cluster.onAnnounce(TOPIC, () => this.findRevoked());
  }

  onRevoke(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** A renewal names the time of the login that it descends from, which bounds how long the chain can last. */
  async issue({ userid, domainid, stamp }: Standing, loggedInAt = Date.now()): Promise<IssuedToken> {
    const token = randomUUID();
    const now = Date.now();
    const expiresAt = Math.min(now + this.lifetimeMs, loggedInAt + Math.max(this.lifetimeMs, RENEWABLE_FOR_MS));
    const times = { loggedInAt: new Date(loggedInAt), expiresAt: new Date(expiresAt) };
    await this.table.insert({ hash: hash('sha256', token), userid, domainid, stamp, ...times });
    await this.table.delete({ userid, expiresAt: LessThan(new Date(now)) });
    await this.endOldest(userid);
    return { token, expiresInSeconds: Math.round((expiresAt - now) / 1000) };
  }

  /** Throws a `LoginRefusal`. */
  async logIn(token: string, address: string): Promise<Session> {
    if (!TOKEN_SYNTAX.test(token)) throw new LoginRefusal(UNKNOWN);
    const lookUp = this.lookUps.run(sourceOf(address), () => this.find(hash('sha256', token)));
    if (!lookUp) throw new LoginRefusal('too many login attempts; try again in 1 s', 'throttled', '', 1);
    const row = await lookUp;
    if (!row) throw new LoginRefusal(UNKNOWN);
    const standing = this.directory.current.standingOf(row.stored.userid, row.stored.domainid);
    if (typeof standing === 'string') throw new LoginRefusal(UNKNOWN, standing, row.stored.userid);
    const session = new Session({ ...standing, stamp: row.stored.stamp }, this.directory, row.live);
    if (!session.isValid) throw new LoginRefusal(UNKNOWN, UNKNOWN, row.stored.userid);
    return session;
  }

  async revoke(token: LiveToken): Promise<void> {
    await this.table.delete({ hash: token.hash });
    await this.spreadRevocation([token.hash]);
  }

  private async find(key: string): Promise<{ stored: Token; live: LiveToken } | undefined> {
    const { revocations } = this;
    const stored = await this.table.findOneBy({ hash: key });
    if (!stored) return undefined;
    // A revocation that came during the query could not know of this token yet.
    if (revocations !== this.revocations) return this.find(key);
    let live = this.live.get(key)?.deref();
    if (!live) {
      live = { hash: key, loggedInAt: +stored.loggedInAt, expiresAt: +stored.expiresAt, revoked: false };
      this.live.set(key, new WeakRef(live));
      this.collected.register(live, key);
    }
    return { stored, live };
  }

  private async endOldest(userid: string): Promise<void> {
    const surplus = await this.table.find({
      where: { userid },
      order: { expiresAt: 'DESC' },
      skip: MAX_TOKENS_PER_USER,
    });
    if (surplus.length === 0) return;
    const hashes = surplus.map((token) => token.hash);
    await this.table.delete({ hash: In(hashes) });
    await this.spreadRevocation(hashes);
  }

  private async spreadRevocation(hashes: readonly string[]): Promise<void> {
    this.revocations++;
    this.markRevoked(hashes);
    await this.cluster.announce(TOPIC);
  }

  private async findRevoked(): Promise<void> {
    this.revocations++;
    const { rows } = await this.database.pool.query<{ hash: string }>(
      'SELECT unnest($1::text[]) AS hash EXCEPT SELECT hash FROM aaa_token',
      [[...this.live.keys()]],
    );
    this.markRevoked(rows.map((row) => row.hash));
  }

  private markRevoked(hashes: readonly string[]): void {
    for (const key of hashes) {
      const live = this.live.get(key)?.deref();
      if (live) live.revoked = true;
      this.live.delete(key);
    }
    for (const listener of this.listeners) listener();
  }
}
