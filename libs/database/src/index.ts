export * from './cluster/cluster.js';
export type { Member } from './cluster/membership.js';
export { announceToReplicas } from './cluster/outsider.js';
export * from './database.js';
export * from './server.js';
export * from './unavailable.js';
export { DataFolder } from './embedded/data-folder.js';
