import { existsSync, rmSync } from 'node:fs';
import { announceToReplicas, Database, hasDatabase, hasTable, reachDatabaseServer } from '#database';
import { Logs, type Settings, StartupError, writePrivateFile } from '#runtime';
import { AuditRecord } from '../audit/tables.js';
import { parseInput, Password } from './bodies.js';
import { endLogins } from './directory.js';
import { ADMIN_USER, passwordFileOf, restoreAdministrator } from './first-start.js';
import { IDENTITIES_TOPIC, userIdOf, withIdentitiesLocked } from './identities.js';
import { generatePassword, hashPassword } from './passwords.js';
import { IDENTITY_ENTITIES, User } from './tables.js';

export interface PasswordReset {
  readonly userid: string;
  readonly password: string;
  /** Where the password is now kept, if anywhere. */
  readonly file?: string;
}

const notSetUp = (where: string): StartupError =>
  new StartupError(`no controller has run with ${where}; give this command the same settings as the controller`);

async function store(database: Database, userid: string, passwordHash: string): Promise<void> {
  if (!(await hasTable(database.pool, 'aaa_user'))) throw notSetUp('this database');
  await withIdentitiesLocked(database.orm, async (manager) => {
    if (userid === ADMIN_USER) await restoreAdministrator(manager, passwordHash);
    else if ((await manager.update(User, { userid }, { passwordHash })).affected) await endLogins(manager, [userid]);
    else throw new StartupError(`there is no user ${JSON.stringify(userid)}`);
    await manager.insert(AuditRecord, {
      time: new Date(),
      user: 'system',
      address: '',
      action: 'put',
      resource: `/auth/v1/users/${userid}`,
      outcome: 'ok',
      detail: 'daymark admin reset-password',
    });
  });
}

/**
 * Sets a password straight in the database, whether or not a controller runs, and returns once every replica knows.
 * `admin` also gets back the right to log in as an administrator.
 */
export async function resetPassword(settings: Settings, login: string, chosen?: string): Promise<PasswordReset> {
  const userid = userIdOf(login);
  const password = chosen === undefined ? generatePassword() : parseInput(Password, chosen, 'the password');
  if (!hasDatabase(settings)) {
    throw notSetUp(`the data folder ${settings.dataDir}`);
  }
  const logs = await Logs.open(settings);
  const server = await reachDatabaseServer(settings, logs);
  try {
    const tables = { entities: [...IDENTITY_ENTITIES, AuditRecord], migrations: [] };
    const database = await Database.open(server, tables, logs.of('database'), { migrate: false });
    await store(database, userid, await hashPassword(password)).finally(() => database.close());
    await announceToReplicas(server, IDENTITIES_TOPIC);
  } finally {
    await server.stop();
  }
  const file = passwordFileOf(settings);
  if (userid !== ADMIN_USER || !existsSync(settings.dataDir)) return { userid, password };
  if (chosen === undefined) writePrivateFile(file, `${password}\n`);
  else rmSync(file, { force: true });
  return { userid, password, file: chosen === undefined ? file : undefined };
}
