import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { YangError } from '#yang';
import type { DomainChange, NewDomain, NewRole, NewUser, RoleChange, UserChange } from './bodies.js';
import { Directory } from './directory.js';
import { type Identities, idOf } from './identities.js';
import { Domain, Grant, Role, User } from './tables.js';

/** Of each kind. All are kept in memory, and read again on each change. */
const MAX_RECORDS = 10_000;

type WithHash<T> = Omit<T, 'password'> & { readonly passwordHash: string | undefined };

/** Ids are only ever looked up in memory and bound as parameters, so they can be any text. */
export function found<T>(records: ReadonlyMap<string, T>, kind: string, id: string): T {
  const record = records.get(id);
  if (record) return record;
  throw new YangError('data-missing', '', `there is no ${kind} ${JSON.stringify(id.slice(0, 600))}`);
}

function checkNew(records: ReadonlyMap<string, unknown>, kind: string, id: string): void {
  if (records.has(id)) throw new YangError('data-exists', '', `the ${kind} ${JSON.stringify(id)} already exists`);
  if (records.size >= MAX_RECORDS) throw new YangError('in-use', '', `there can be at most ${MAX_RECORDS} ${kind}s`);
}

function checkDomain(domains: ReadonlyMap<string, Domain>, domainid: string): void {
  if (domains.has(domainid)) return;
  throw new YangError('invalid-value', '', `there is no domain ${JSON.stringify(domainid)}; create it first`);
}

/** Changes to users, roles, domains and grants. A field that is left out stays as it is, and deletes cascade. */
@Injectable()
export class Accounts {
  constructor(private readonly directory: Directory) {}

  addUser(given: WithHash<z.output<typeof NewUser>>): Promise<User> {
    const { name, domainid } = given;
    const user: User = {
      userid: idOf(name, domainid),
      name,
      domainid,
      description: given.description ?? '',
      email: given.email ?? '',
      enabled: given.enabled ?? true,
      passwordHash: given.passwordHash ?? null,
      stamp: randomUUID(),
    };
    return this.directory.change(async (manager, { users, domains }) => {
      checkDomain(domains, domainid);
      checkNew(users, 'user', user.userid);
      await manager.insert(User, user);
      return user;
    });
  }

  changeUser(userid: string, given: WithHash<z.output<typeof UserChange>>): Promise<User> {
    return this.directory.change(async (manager, { users }) => {
      const old = found(users, 'user', userid);
      const fields = {
        description: given.description ?? old.description,
        email: given.email ?? old.email,
        enabled: given.enabled ?? old.enabled,
        passwordHash: given.passwordHash ?? old.passwordHash,
      };
      await manager.update(User, { userid }, fields);
      return { ...old, ...fields };
    });
  }

  removeUser(userid: string): Promise<void> {
    return this.directory.change(async (manager, { users }) => {
      found(users, 'user', userid);
      await manager.delete(User, { userid });
    });
  }

  addRole({ name, domainid, description }: z.output<typeof NewRole>): Promise<Role> {
    const role: Role = { roleid: idOf(name, domainid), name, description: description ?? '', domainid };
    return this.directory.change(async (manager, { roles, domains }) => {
      checkDomain(domains, domainid);
      checkNew(roles, 'role', role.roleid);
      await manager.insert(Role, role);
      return role;
    });
  }

  changeRole(roleid: string, given: z.output<typeof RoleChange>): Promise<Role> {
    return this.directory.change(async (manager, { roles }) => {
      const old = found(roles, 'role', roleid);
      const description = given.description ?? old.description;
      await manager.update(Role, { roleid }, { description });
      return { ...old, description };
    });
  }

  removeRole(roleid: string): Promise<void> {
    return this.directory.change(async (manager, { roles }) => {
      found(roles, 'role', roleid);
      await manager.delete(Role, { roleid });
    });
  }

  addDomain({ name, description, enabled }: z.output<typeof NewDomain>): Promise<Domain> {
    const domain: Domain = { domainid: name, name, description: description ?? '', enabled: enabled ?? false };
    return this.directory.change(async (manager, { domains }) => {
      checkNew(domains, 'domain', name);
      await manager.insert(Domain, domain);
      return domain;
    });
  }

  changeDomain(domainid: string, given: z.output<typeof DomainChange>): Promise<Domain> {
    return this.directory.change(async (manager, { domains }) => {
      const old = found(domains, 'domain', domainid);
      const fields = {
        name: given.name ?? old.name,
        description: given.description ?? old.description,
        enabled: given.enabled ?? old.enabled,
      };
      await manager.update(Domain, { domainid }, fields);
      return { domainid, ...fields };
    });
  }

  removeDomain(domainid: string): Promise<void> {
    return this.directory.change(async (manager, { domains }) => {
      found(domains, 'domain', domainid);
      await manager.delete(Domain, { domainid });
    });
  }

  addGrant(grant: Grant): Promise<void> {
    return this.directory.change(async (manager, identities) => {
      if (isGranted(identities, grant)) throw new YangError('data-exists', '', 'the user already has this role');
      await manager.insert(Grant, grant);
    });
  }

  removeGrant(grant: Grant): Promise<void> {
    return this.directory.change(async (manager, identities) => {
      if (!isGranted(identities, grant)) throw new YangError('data-missing', '', 'the user does not have this role');
      await manager.delete(Grant, grant);
    });
  }
}

export function grantedRoles(identities: Identities, domainid: string, userid: string): Role[] {
  found(identities.domains, 'domain', domainid);
  found(identities.users, 'user', userid);
  return identities.rolesOf(userid, domainid);
}

function isGranted(identities: Identities, { domainid, userid, roleid }: Grant): boolean {
  return grantedRoles(identities, domainid, userid).includes(found(identities.roles, 'role', roleid));
}
