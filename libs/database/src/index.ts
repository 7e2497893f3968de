export * from './cluster/cluster.js';
export type { Member } from './cluster/membership.js';
export { announceToReplicas } from './cluster/outsider.js';
export { Database, type Tables } from './database.js';
export * from './unavailable.js';
export { readHeader as readBackupHeader } from './backup/archive.js';
export { backUp } from './backup/backup.js';
export { restoreFrom, type RestoreOptions } from './backup/restore.js';
export { type DatabaseServer, DataFolder, reachDatabaseServer, startDatabaseServer } from '#postgres';
