import { badRequest, percentDecode } from '../http/refusal.js';
import type { Format } from '../http/media.js';

/** What a stream's name said of it, before OpenDaylight named streams by UUID. */
export type OldName = { readonly format: Format } & (
  | { readonly kind: 'changes'; readonly segments: readonly string[]; readonly datastore: 'running' | 'operational' }
  | { readonly kind: 'notifications'; readonly names: readonly string[] }
);

const CHANGES = 'data-change-event-subscription';
const NOTIFICATIONS = ['notification-stream', 'create-notification-stream'];

/** Scripts spell these names out themselves, whatever the RPC answered. `segments` are still percent-encoded. */
export function parseOldName(segments: readonly string[]): OldName | undefined {
  const [prefix = '', ...rest] = segments.length === 1 ? percentDecode(segments[0]!).split('/') : segments;
  if (prefix !== CHANGES && !NOTIFICATIONS.includes(prefix)) return undefined;
  const takeLast = (pattern: RegExp): string | undefined => {
    const value = pattern.exec(percentDecode(rest.at(-1) ?? ''))?.[1];
    if (value) rest.pop();
    return value;
  };
  const format = takeLast(/^(JSON|XML)$/) === 'JSON' ? 'json' : 'xml';
  if (prefix !== CHANGES) return { kind: 'notifications', format, names: percentDecode(rest.join('/')).split(',') };
  takeLast(/^scope=(BASE|ONE|SUBTREE)$/);
  const datastore = takeLast(/^datastore=(CONFIGURATION|OPERATIONAL)$/);
  if (!datastore) {
    throw badRequest(`such a name is ${CHANGES}/<path>/datastore=CONFIGURATION|OPERATIONAL/scope=SUBTREE[/JSON]`);
  }
  return {
    kind: 'changes',
    format,
    segments: rest,
    datastore: datastore === 'OPERATIONAL' ? 'operational' : 'running',
  };
}
