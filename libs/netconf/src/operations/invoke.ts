import { setTimeout as delay } from 'node:timers/promises';
import { type OperationSchema, type ParentSchema, schemaPath, YangError } from '#yang';
import {
  encodeXml,
  findXmlChild,
  formatPath,
  fromJson,
  fromXml,
  keysOf,
  nodeAt,
  type Path,
  toJson,
  unknownElement,
  validateOperation,
  withDefaults,
  type XmlElement,
} from '#yang-data';
import type { DeviceCore } from '../device/core.js';
import { refusal } from '../server/errors.js';
import { OK, type ServerSession } from '../server/session.js';

const BUSY_MS = 3000;

export interface Invocation {
  readonly operation: OperationSchema;
  readonly path: Path;
  readonly element: XmlElement;
}

/** RFC 7950 §7.15.2: follows the nodes and keys inside `action` down to the one action that they name. */
export function findAction(parent: ParentSchema, holder: XmlElement, path: Path = []): Invocation {
  const isKey = (schema: ParentSchema, child: XmlElement): boolean =>
    schema.kind === 'list' && schema.keys.some((key) => key === findXmlChild(schema, child));
  const [element, extra] = holder.children.filter((child) => !isKey(parent, child));
  if (!element || extra) {
    const info = { 'bad-element': (extra ?? holder).name };
    throw new YangError(extra ? 'bad-element' : 'missing-element', formatPath(path), 'expected exactly one action', {
      info,
    });
  }
  const schema = findXmlChild(parent, element);
  if (schema?.kind === 'action') return { operation: schema, path, element };
  if (schema?.kind === 'container') return findAction(schema, element, [...path, { schema }]);
  if (schema?.kind !== 'list') throw unknownElement(parent, element, formatPath(path));
  const leaves = element.children.filter((child) => isKey(schema, child));
  const keys = keysOf(fromXml(schema, { ...element, children: leaves, content: leaves }, { base: path }));
  return findAction(schema, element, [...path, { schema, keys }]);
}

/** Runs an RPC or action of the device's own modules. */
export async function invoke(
  core: DeviceCore,
  { operation, path, element }: Invocation,
  session: ServerSession,
): Promise<string> {
  const handler = core.handlers.get(schemaPath(operation));
  if (!handler && !core.options.acceptUnhandled) {
    throw refusal('operation-not-supported', `this device does not implement ${operation.qname}`);
  }
  const tops = core.schema.root.dataChildren.filter((top) => top.config || top === path[0]?.schema);
  const root = core.system.intended(core.view(tops));
  const holder = path.findLastIndex(({ schema }) => schema.kind !== 'container' || schema.presence);
  if (!nodeAt(root, path.slice(0, holder + 1))) {
    throw new YangError('data-missing', formatPath(path), `there is no such data to invoke "${operation.name}" on`);
  }
  const given = fromXml(operation.input, element, { base: path });
  validateOperation(given, { root, path });
  const input = toJson(withDefaults(given, 'report-all', { root, path }));
  if (core.model.quirks.has('busy')) await delay(BUSY_MS, undefined, { ref: false });
  const output: unknown = await handler?.({ input, path, session });
  try {
    return (output !== undefined && encodeXml(fromJson(operation.output, output), { bare: true })) || OK;
  } catch (cause) {
    const message = `the handler of ${operation.qname} gave bad output: ${(cause as Error).message}`;
    throw new YangError('operation-failed', '', message, { cause });
  }
}
