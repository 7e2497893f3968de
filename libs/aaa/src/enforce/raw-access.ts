import type { InnerSchema, NotificationSchema, OperationSchema } from '#yang';
import { type Action, ACTIONS } from '../policy/policy-set.js';

const READERS = new Set([
  'ietf-netconf:get',
  'ietf-netconf:get-config',
  'ietf-netconf-nmda:get-data',
  'ietf-nmda-compare:compare',
  'notifications:create-subscription',
  'ietf-subscribed-notifications:establish-subscription',
]);

/** Their operations act on whole datastores, or on the session that all callers share. */
const PROTOCOL_MODULES = new Set([
  'ietf-netconf',
  'ietf-netconf-nmda',
  'ietf-netconf-partial-lock',
  'ietf-factory-default',
  'ietf-subscribed-notifications',
]);

/** The one module of a schemaless mount. No pattern can name the nodes inside its XML. */
export const SCHEMALESS = 'daymark-schemaless';

/** An action on a node that returns the messages of the device that is mounted there. */
export const READ_TRACE = 'daymark-mounts:read-trace';

function holdsAnydata({ dataChildren }: InnerSchema): boolean {
  return dataChildren.some((child) =>
    'dataChildren' in child ? holdsAnydata(child) : child.kind === 'anydata' || child.kind === 'anyxml',
  );
}

/**
 * What a caller must be allowed on the whole of a device, to call one of its RPCs. Data with no schema cannot be
 * checked node by node, and that is how `edit-config`, `get` and vendors' like of them carry it.
 */
export function wholeDeviceActionsFor(rpc: OperationSchema): readonly Action[] {
  if (rpc.qname === 'ietf-netconf-monitoring:get-schema') return [];
  if (READERS.has(rpc.qname)) return ['get'];
  if (PROTOCOL_MODULES.has(rpc.module.name) || holdsAnydata(rpc.input)) return ACTIONS;
  return holdsAnydata(rpc.output) ? ['get'] : [];
}

/** Whether a device's notification may tell of any of its data. */
export function tellsOfAnyData(notification: NotificationSchema): boolean {
  return notification.qname === 'ietf-netconf-notifications:netconf-config-change' || holdsAnydata(notification);
}
