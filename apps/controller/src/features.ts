import { AaaModule } from '#aaa';
import { ChangesModule } from '#changes';
import { MountsModule } from '#mounts';
import { RestconfModule } from '#restconf';
import type { Class } from '#runtime';
import { TapiModule } from '#tapi';
import { TelemetryModule } from '#telemetry';
import { ConsoleModule } from './console.module.js';

/** Daymark's own features. They are built on the same API as a user's app. */
export const FEATURES: readonly Class[] = [
  AaaModule,
  RestconfModule,
  MountsModule,
  TelemetryModule,
  ChangesModule,
  TapiModule,
  ConsoleModule,
];
