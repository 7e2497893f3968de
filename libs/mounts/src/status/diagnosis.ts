import type { Link } from '../connection/link.js';
import { printable } from '../connection/trace.js';
import type { Diagnosis } from '../model.generated.js';

const MAX_DETAIL_LENGTH = 500;

const timeOf = (ms: number | undefined): string | undefined => (ms ? new Date(ms).toISOString() : undefined);

/** All of it but the module problems, which are shared. */
export function diagnosisOf(link: Link): Diagnosis {
  const { state, connected } = link;
  const channel = connected?.channel;
  const quirks = channel && [
    ...[...channel.session.quirks].map((name) => ({ name })),
    ...[...channel.quirks].map(([name, detail]) => ({ name, detail: printable(detail.slice(0, MAX_DETAIL_LENGTH)) })),
  ];
  return {
    failure: link.failure,
    attempts: link.attempts,
    'next-retry': timeOf(state.phase === 'waiting' ? state.until : undefined),
    'connected-since': timeOf(connected?.since),
    'last-heard': timeOf(channel?.session.lastHeardAt ?? link.lastHeardAt),
    'round-trip-time': channel?.session.roundTripMs?.toFixed(3),
    'host-key-fingerprint': link.hostKey?.fingerprint,
    'schema-id': channel?.schema.hash.slice(0, 16),
    'schema-source': connected?.schemaSource,
    quirk: quirks,
  };
}
