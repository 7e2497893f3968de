import { childElement, type XmlElement } from '#yang-data';
import type { DeviceCore } from '../device/core.js';
import type { StoreName } from '../device/datastores.js';
import type { DeviceCapability } from '../device/model.js';
import { refusal } from '../server/errors.js';
import type { Answer, ServerSession } from '../server/session.js';

export type DatastoreName = StoreName | 'intended' | 'operational' | 'system';

/** One operation of the protocol itself. */
export interface Operation {
  readonly needs?: DeviceCapability;
  /** By local name, each with the capability that it needs, if any. Clients are loose about their namespaces. */
  readonly parameters: Readonly<Record<string, DeviceCapability | true>>;
  run(call: Call): Answer;
}

const DATASTORES_NS = 'urn:ietf:params:xml:ns:yang:ietf-datastores';
const SYSTEM_NS = 'urn:ietf:params:xml:ns:yang:ietf-system-datastore';
const REPEATABLE = ['origin-filter', 'negated-origin-filter'];

/** The namespace and name of the identity that an element's text names. */
export function identityIn({ text, scope }: XmlElement): [namespace: string | undefined, name: string] {
  const qname = text.trim();
  const colon = qname.indexOf(':');
  return [scope.namespaceOf(colon < 0 ? undefined : qname.slice(0, colon)), qname.slice(colon + 1)];
}

/** A request for one of the protocol's operations, with its parameters checked by name. */
export class Call {
  constructor(
    readonly core: DeviceCore,
    readonly session: ServerSession,
    readonly element: XmlElement,
    { parameters }: Operation,
  ) {
    for (const child of element.children) {
      const { name } = child;
      const info = { 'bad-element': name };
      const needs = Object.hasOwn(parameters, name) && parameters[name];
      if (!needs) throw refusal('unknown-element', `${element.name} has no parameter "${name}"`, info);
      if (needs !== true) this.require(needs, name);
      if (this.optional(name) !== child && !REPEATABLE.includes(name)) {
        throw refusal('bad-element', `"${name}" is given twice`, info);
      }
    }
  }

  require(capability: DeviceCapability, what: string): void {
    if (this.core.model.offers(capability)) return;
    throw refusal('operation-not-supported', `"${what}" needs the capability ${capability}, which this device lacks`);
  }

  optional(name: string): XmlElement | undefined {
    return childElement(this.element, name);
  }

  required(name: string): XmlElement {
    const found = this.optional(name);
    if (!found) throw refusal('missing-element', `${this.element.name} needs "${name}"`, { 'bad-element': name });
    return found;
  }

  text(name: string): string | undefined {
    return this.optional(name)?.text.trim();
  }

  choice<const T extends string>(name: string, allowed: readonly T[]): T | undefined {
    const text = this.text(name);
    if (text === undefined || allowed.includes(text as T)) return text as T | undefined;
    throw this.invalid(name, `one of ${allowed.join(', ')}`);
  }

  integer(name: string, max = 2 ** 32 - 1): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\+?\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max) return Number(text);
    throw this.invalid(name, `a number from 1 to ${max}`);
  }

  invalid(name: string, expected: string): Error {
    return refusal('invalid-value', `"${name}" must be ${expected}`, { 'bad-element': name });
  }

  /** The datastore inside `source` or `target`. */
  store(name: 'source' | 'target'): StoreName {
    const [choice, extra] = this.required(name).children;
    const { names } = this.core.stores;
    const named =
      choice?.name === 'datastore' && this.core.model.offers('nmda') ? this.datastore(choice) : choice?.name;
    const store = names.find((each) => each === named);
    if (!store || extra) throw this.invalid(name, `one of ${names.join(', ')}`);
    return store;
  }

  /** A datastore that is named by its identity (RFC 8526). */
  datastore(element = this.required('datastore')): DatastoreName {
    const [namespace, name] = identityIn(element);
    const names = [...this.core.stores.names, 'intended', 'operational', 'system'] as const;
    const found = names.find((each) => each === name && namespace === (each === 'system' ? SYSTEM_NS : DATASTORES_NS));
    if (!found) throw this.invalid('datastore', `the identity of ${names.join(', ')}`);
    return found;
  }
}
