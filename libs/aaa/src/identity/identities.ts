import type { DataSource, EntityManager } from 'typeorm';
import { Domain, Grant, Role, User } from './tables.js';

export const HOME_DOMAIN = 'sdn';
export const ADMIN_ROLE = 'admin';
export const USER_ROLE = 'user';
export const IDENTITIES_TOPIC = 'identities';

const IDENTITIES_LOCK = 0x6461_6161;

export const idOf = (name: string, domainid: string): string => `${name}@${domainid}`;

/** A login is `name@domain`, or a bare name in the given domain. */
export const userIdOf = (login: string, domainid = HOME_DOMAIN): string =>
  login.includes('@') ? login : idOf(login, domainid);

/** What a user is when logged in to one domain. */
export interface Standing {
  readonly userid: string;
  readonly domainid: string;
  readonly stamp: string;
  /** Role names, sorted. */
  readonly roles: readonly string[];
}

/** Changes of identity take turns, on all replicas, so that each can check the rules against what it sees. */
export function withIdentitiesLocked<T>(orm: DataSource, work: (manager: EntityManager) => Promise<T>): Promise<T> {
  return orm.transaction(async (manager) => {
    await manager.query('SELECT pg_advisory_xact_lock($1)', [IDENTITIES_LOCK]);
    return work(manager);
  });
}

/** All users, roles, domains and grants at one moment. */
export class Identities {
  private static made = 0;
  /** Tells one moment from another without keeping it alive. */
  readonly serial = Identities.made++;
  readonly domains: ReadonlyMap<string, Domain>;
  readonly users: ReadonlyMap<string, User>;
  readonly roles: ReadonlyMap<string, Role>;
  private readonly grantsByUser = new Map<string, Grant[]>();

  constructor(
    domains: readonly Domain[] = [],
    users: readonly User[] = [],
    roles: readonly Role[] = [],
    readonly grants: readonly Grant[] = [],
  ) {
    this.domains = new Map(domains.map((domain) => [domain.domainid, domain]));
    this.users = new Map(users.map((user) => [user.userid, user]));
    this.roles = new Map(roles.map((role) => [role.roleid, role]));
    for (const grant of grants) this.grantsByUser.set(grant.userid, [...this.grantsOf(grant.userid), grant]);
  }

  static async read(manager: EntityManager): Promise<Identities> {
    return new Identities(
      await manager.find(Domain, { order: { domainid: 'ASC' } }),
      await manager.find(User, { order: { userid: 'ASC' } }),
      await manager.find(Role, { order: { roleid: 'ASC' } }),
      await manager.find(Grant, { order: { roleid: 'ASC' } }),
    );
  }

  rolesOf(userid: string, domainid: string): Role[] {
    return this.grantsOf(userid)
      .filter((grant) => grant.domainid === domainid)
      .map(({ roleid }) => this.roles.get(roleid)!);
  }

  /** The user's standing in a domain, or why they cannot log in to it. */
  standingOf(userid: string, domainid: string): Standing | string {
    const user = this.users.get(userid);
    if (!user) return 'there is no such user';
    if (!user.enabled) return 'the user is disabled';
    const roles = this.rolesOf(userid, domainid).map((role) => roleName(role, domainid));
    if (roles.length === 0) return 'the user has no role in the domain';
    if (![user.domainid, domainid].every((id) => this.domains.get(id)?.enabled)) return 'the domain is disabled';
    return { userid, domainid, stamp: user.stamp, roles: [...new Set(roles)].sort() };
  }

  /** Whether a standing from an earlier moment is still exactly true. */
  upholds({ userid, domainid, stamp, roles }: Standing): boolean {
    const now = this.standingOf(userid, domainid);
    return typeof now !== 'string' && now.stamp === stamp && now.roles.join('\0') === roles.join('\0');
  }

  hasAdministrator(): boolean {
    return [...this.users.values()].some(({ userid, domainid, passwordHash }) => {
      const standing = this.standingOf(userid, HOME_DOMAIN);
      const canLogIn = passwordHash !== null && domainid === HOME_DOMAIN && typeof standing !== 'string';
      return canLogIn && standing.roles.includes(ADMIN_ROLE);
    });
  }

  private grantsOf(userid: string): readonly Grant[] {
    return this.grantsByUser.get(userid) ?? [];
  }
}

/** Only the home domain has administrators: a role called `admin` anywhere else is known by a longer name. */
function roleName({ name, domainid }: Role, loginDomain: string): string {
  const foreign = [domainid, loginDomain].find((id) => id !== HOME_DOMAIN);
  return name === ADMIN_ROLE && foreign ? idOf(name, foreign) : name;
}
