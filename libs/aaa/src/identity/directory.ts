import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { type EntityManager, In } from 'typeorm';
import { Cluster, Database } from '#database';
import { YangError } from '#yang';
import { Identities, IDENTITIES_TOPIC, withIdentitiesLocked } from './identities.js';
import { Token, User } from './tables.js';

const RETRY_MS = 1000;

/** Those who lost a password, a role or the right to log in. */
function usersWhoLost(before: Identities, after: Identities): string[] {
  const losers = before.grants.filter(({ userid, domainid, roleid }) => {
    if (before.users.get(userid)?.passwordHash !== after.users.get(userid)?.passwordHash) return true;
    if (typeof before.standingOf(userid, domainid) === 'string') return false;
    const keepsRole = after.rolesOf(userid, domainid).some((role) => role.roleid === roleid);
    return !keepsRole || typeof after.standingOf(userid, domainid) === 'string';
  });
  return [...new Set(losers.map(({ userid }) => userid))];
}

/** Ends the users' tokens, and whatever any replica remembers of their passwords. */
export async function endLogins(manager: EntityManager, userids: readonly string[]): Promise<void> {
  if (userids.length === 0) return;
  await manager.update(User, { userid: In(userids) }, { stamp: randomUUID() });
  await manager.delete(Token, { userid: In(userids) });
}

/** The identities, kept in memory and the same on every replica. */
@Injectable()
export class Directory implements OnApplicationShutdown {
  current = new Identities();
  private readonly listeners: (() => void)[] = [];
  private reading: Promise<unknown> = Promise.resolve();
  private retry: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(
    private readonly database: Database,
    private readonly cluster: Cluster,
  ) {
    cluster.onAnnounce(IDENTITIES_TOPIC, () => this.refresh());
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** Readings take turns, so that an older one never replaces a newer. */
  refresh(): Promise<void> {
    const read = this.reading.then(async () => {
      this.current = await this.database.orm.transaction('REPEATABLE READ', (manager) => Identities.read(manager));
      for (const listener of this.listeners) listener();
    });
    this.reading = read.catch(() => this.refreshLater());
    return read;
  }

  onApplicationShutdown(): void {
    this.stopped = true;
  }

  /** Resolves once the change is in force on every replica. */
  async change<T>(work: (manager: EntityManager, before: Identities) => Promise<T>): Promise<T> {
    const result = await withIdentitiesLocked(this.database.orm, async (manager) => {
      const before = await Identities.read(manager);
      const outcome = await work(manager, before);
      const after = await Identities.read(manager);
      if (!after.hasAdministrator()) {
        throw new YangError('in-use', '', 'this would leave no administrator who can log in; make another one first');
      }
      await endLogins(manager, usersWhoLost(before, after));
      return outcome;
    });
    await Promise.all([this.refresh(), this.cluster.announce(IDENTITIES_TOPIC)]);
    return result;
  }

  /** A change may be stored that we have not read, and a right that it took away must not live on. */
  private refreshLater(): void {
    this.retry ??= setTimeout(() => {
      this.retry = undefined;
      if (!this.stopped) this.refresh().catch(() => undefined);
    }, RETRY_MS).unref();
  }
}
