export { type ChangeOptions, type ChangeRequest, Changes } from './changes.js';
export { ChangesModule } from './changes.module.js';
export type { DeviceChange } from './engine/participant.js';
export type { ApplyInput, ApplyOutput, CheckDriftOutput, ListChangesOutput } from './model.generated.js';
