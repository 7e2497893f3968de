export { MountedDevice } from './mounted-device.js';
export { type ConnectionStatus, type DeviceWrite, Mounts, type MountStatus, TOPOLOGY } from './mounts.js';
export { MountsModule } from './mounts.module.js';
export { type Plan, scopeOf } from './target/plan.js';
export type { CommitOptions, WritableDatastore, WriteTurn } from './target/write-turn.js';
