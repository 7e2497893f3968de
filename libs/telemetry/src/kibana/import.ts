import { authorizationOf, type KibanaSettings } from '../settings.js';
import { DASHBOARD_ID, savedObjectsFile } from './saved-objects.js';

const TIMEOUT_MS = 30_000;

export const dashboardUrl = ({ publicUrl }: KibanaSettings): string =>
  `${publicUrl}/app/dashboards#/view/${DASHBOARD_ID}`;

/** Creates or replaces the data view and the dashboard. */
export async function importSavedObjects({ url, login }: KibanaSettings, signal: AbortSignal): Promise<void> {
  const body = new FormData();
  body.append('file', new Blob([savedObjectsFile()], { type: 'application/ndjson' }), 'daymark.ndjson');
  const response = await fetch(`${url}/api/saved_objects/_import?overwrite=true`, {
    method: 'POST',
    headers: { 'kbn-xsrf': 'true', ...(login && { authorization: authorizationOf(login) }) },
    body,
    redirect: 'error',
    signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]),
  });
  const text = await response.text();
  // A refused object still gets status 200.
  if (!response.ok || (JSON.parse(text) as { success?: boolean }).success !== true) {
    throw new Error(`Kibana answered ${response.status}: ${text}`);
  }
}
