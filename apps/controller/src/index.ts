export { Audit, type AuditEvent, Policies } from '#aaa';
export { Cluster, Database } from '#database';
export { Access, type Call, type ChangeNotice, Datastore, Targets } from '#datastore';
export { OpenApi } from '#restconf';
export { contextOf, Feature, Health, Logs, SecretBox, Settings, StartupError } from '#runtime';
export { backup, restore } from './backup.js';
export { type ControllerOptions, type RunningController, startController } from './controller.js';
export { serve } from './serve.js';
