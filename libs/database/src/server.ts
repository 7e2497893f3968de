import type { ClientConfig } from 'pg';
import type { Logs, Settings } from '#runtime';
import { DataFolder } from './embedded/data-folder.js';
import { embeddedAddress, EmbeddedPostgres } from './embedded/embedded-postgres.js';

/** A PostgreSQL server that can be connected to, and the data folder held with it. */
export interface DatabaseServer {
  readonly address: ClientConfig;
  /** False for the embedded server, which no second replica can use. */
  readonly shared: boolean;
  stop(): Promise<void>;
}

async function startEmbedded(folder: DataFolder, logs: Logs, release: () => void): Promise<DatabaseServer> {
  try {
    const postgres = new EmbeddedPostgres(folder, logs.of('postgres'));
    await postgres.start();
    return { address: embeddedAddress(folder), shared: false, stop: () => postgres.stop().finally(release) };
  } catch (error) {
    release();
    throw error;
  }
}

/** For the controller: takes the data folder, and starts the embedded server unless `DATABASE_URL` names another. */
export async function startDatabaseServer(settings: Settings, logs: Logs): Promise<DatabaseServer> {
  const folder = new DataFolder(settings.dataDir);
  const release = await folder.lock();
  if (!settings.databaseUrl) return startEmbedded(folder, logs, release);
  return { address: { connectionString: settings.databaseUrl }, shared: true, stop: async () => release() };
}

/** For commands: the running controller's server, or the embedded one started just for the command. */
export async function reachDatabaseServer(settings: Settings, logs: Logs): Promise<DatabaseServer> {
  const stop = async (): Promise<void> => undefined;
  if (settings.databaseUrl) return { address: { connectionString: settings.databaseUrl }, shared: true, stop };
  const folder = new DataFolder(settings.dataDir);
  const release = await folder.tryLock();
  return release ? startEmbedded(folder, logs, release) : { address: embeddedAddress(folder), shared: false, stop };
}
