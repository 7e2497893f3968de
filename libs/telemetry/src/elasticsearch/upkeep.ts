import type { Logger } from '#runtime';
import { importSavedObjects } from '../kibana/import.js';
import { Outage, regularly } from '../pipeline/retry.js';
import type { TelemetrySettings } from '../settings.js';
import type { Elasticsearch } from './client.js';
import { removeOldIndices } from './indices.js';

const RETENTION_EVERY_MS = 60 * 60_000;

/** What whoever writes to Elasticsearch also sees to: retention, and Kibana's saved objects. */
export async function keepUp(
  elasticsearch: Elasticsearch,
  { retentionDays, kibana }: TelemetrySettings,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const retention = regularly(RETENTION_EVERY_MS, new Outage(log.child({ duty: 'retention' })), signal, async () => {
    const indices = await removeOldIndices(elasticsearch, retentionDays);
    if (indices.length) log.info({ indices }, 'removed indices that are past their retention');
  });
  const outage = new Outage(log.child({ duty: 'kibana' }));
  if (kibana && (await outage.persist(() => importSavedObjects(kibana, signal), signal))) {
    log.info('imported the data view and the dashboard into Kibana');
  }
  await retention;
}
