import type { Datastore } from '#datastore';
import { toJson, withDefaults } from '#yang-data';
import type { Settings } from './model.generated.js';

export const SETTINGS = '/daymark-changes:settings';

type WithDefaults = Settings & Required<Pick<Settings, 'snapshots-per-device' | 'history-retention'>>;

export function settingsOf(datastore: Datastore): WithDefaults {
  const { config } = datastore;
  const path = datastore.path(SETTINGS);
  return toJson(withDefaults(config.node(path), 'report-all', { root: config.root, path })!) as unknown as WithDefaults;
}
