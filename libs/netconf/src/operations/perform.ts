import { findXmlChild, type XmlElement } from '#yang-data';
import type { DeviceCore } from '../device/core.js';
import { MONITORING_NS } from '../device/model.js';
import { refusal } from '../server/errors.js';
import type { Answer, ServerSession } from '../server/session.js';
import { NETCONF_NS, NMDA_NS, NOTIFICATION_NS, YANG_NS } from '../wire/capabilities.js';
import { BASE_OPERATIONS } from './base.js';
import { GET_SCHEMA } from './get-schema.js';
import { findAction, invoke } from './invoke.js';
import { NMDA_OPERATIONS } from './nmda.js';
import { Call, type Operation } from './parameters.js';
import { CREATE_SUBSCRIPTION } from './subscribe.js';

const byName = (operations: Readonly<Record<string, Operation>>): Map<string, Operation> =>
  new Map(Object.entries(operations));

const PROTOCOL = new Map([
  [NETCONF_NS, byName(BASE_OPERATIONS)],
  [NMDA_NS, byName(NMDA_OPERATIONS)],
  [MONITORING_NS, byName({ 'get-schema': GET_SCHEMA })],
  [NOTIFICATION_NS, byName({ 'create-subscription': CREATE_SUBSCRIPTION })],
]);

/** Carries out the one element inside an `rpc`. */
export function perform(core: DeviceCore, element: XmlElement, session: ServerSession): Answer | Promise<Answer> {
  const { name, namespace } = element;
  if (!core.model.offers('interleave') && name !== 'close-session' && core.streams.has(session)) {
    throw refusal('resource-denied', 'this device takes no request on a session that has a subscription');
  }
  const operation = PROTOCOL.get(namespace)?.get(name);
  if (operation) {
    const call = new Call(core, session, element, operation);
    if (operation.needs) call.require(operation.needs, name);
    return operation.run(call);
  }
  const { root } = core.schema;
  if (namespace === YANG_NS && name === 'action') return invoke(core, findAction(root, element), session);
  const rpc = findXmlChild(root, element);
  if (rpc?.kind === 'rpc') return invoke(core, { operation: rpc, path: [], element }, session);
  throw refusal('operation-not-supported', `this device has no operation "${name}" in "${namespace}"`);
}
