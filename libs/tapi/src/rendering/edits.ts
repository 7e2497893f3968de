import type { Schema } from '#yang';
import { apiPath, type Edit, fromJson, parseApiPath } from '#yang-data';
import type { Interface } from '../devices/openroadm.generated.js';
import { type DeviceWrites, IN_USE } from './writes.js';

/** An edit that is not yet bound to a device's schema. The path is below `org-openroadm-device`. */
export type Instruction =
  | { readonly operation: 'create' | 'replace' | 'merge'; readonly path: string; readonly value: unknown }
  | { readonly operation: 'remove'; readonly path: string };

/** What a device holds now, so that nothing is written to what somebody has removed by hand. */
export interface Present {
  readonly interfaces: readonly Interface[];
  readonly packs: ReadonlyMap<string, unknown>;
}

const interfacePath = ({ name }: Interface): string => apiPath`interface=${name}`;
const packStatePath = (name: string): string => apiPath`circuit-packs=${name}/equipment-state`;
const remove = (path: string): Instruction => ({ operation: 'remove', path });

function connectionsIn({ roadmConnections, oduConnections }: DeviceWrites): { path: string; value: object }[] {
  return [
    ...roadmConnections.map((value) => ({ path: apiPath`roadm-connections=${value['connection-name']}`, value })),
    ...oduConnections.map((value) => ({ path: apiPath`odu-connection=${value['connection-name']}`, value })),
  ];
}

/** `create` fails on a name that is taken, so nothing of anybody else's is ever overwritten. */
export const creationOf = (value: Interface): Instruction => ({
  operation: 'create',
  path: interfacePath(value),
  value,
});

export function installation(writes: DeviceWrites): Instruction[] {
  return [
    ...writes.packs.map(({ name }): Instruction => ({ operation: 'merge', path: packStatePath(name), value: IN_USE })),
    ...[...writes.lineInterfaces, ...writes.interfaces].map(creationOf),
    ...connectionsIn(writes).map((item): Instruction => ({ operation: 'create', ...item })),
  ];
}

/** Once a ROADM has reached its target power, it holds its gain instead. */
export function levelling({ roadmConnections }: DeviceWrites): Instruction[] {
  return roadmConnections.map(({ 'connection-name': name }) => ({
    operation: 'merge',
    path: apiPath`roadm-connections=${name}/opticalControlMode`,
    value: 'gainLoss',
  }));
}

/** The interfaces that go, uppermost first. An OTS or OMS stays if somebody has since built on it. */
function leaving(writes: DeviceWrites, { interfaces }: Present): Interface[] {
  const remaining = new Map(interfaces.map((entry) => [entry.name, entry]));
  const own = writes.interfaces.toReversed().filter(({ name }) => remaining.delete(name));
  const bears = (name: string): boolean => [...remaining.values()].some((it) => it['supporting-interface'] === name);
  return [...own, ...writes.lineInterfaces.toReversed().filter(({ name }) => !bears(name) && remaining.delete(name))];
}

const setState = (entry: Interface, value: Interface['administrative-state']): Instruction => ({
  operation: 'merge',
  path: `${interfacePath(entry)}/administrative-state`,
  value,
});

export function locking(writes: DeviceWrites, present: Present): Instruction[] {
  return [
    ...connectionsIn(writes).map(({ path }) => remove(path)),
    ...leaving(writes, present).map((entry) => setState(entry, 'outOfService')),
  ];
}

/** Undoes `locking`. */
export function unlocking(writes: DeviceWrites, { interfaces }: Present): Instruction[] {
  const names = new Set(interfaces.map(({ name }) => name));
  const ours = [...writes.lineInterfaces, ...writes.interfaces];
  return [
    ...ours.map((value): Instruction =>
      names.has(value.name)
        ? setState(value, 'inService')
        : { operation: 'replace', path: interfacePath(value), value },
    ),
    ...connectionsIn(writes).map((item): Instruction => ({ operation: 'replace', ...item })),
  ];
}

export function removal(writes: DeviceWrites, present: Present): Instruction[] {
  const packs = writes.packs.filter(({ name }) => present.packs.has(name));
  return [
    ...leaving(writes, present).map((entry) => remove(interfacePath(entry))),
    ...packs.map(({ name, stateBefore: value }): Instruction =>
      value ? { operation: 'merge', path: packStatePath(name), value } : remove(packStatePath(name)),
    ),
  ];
}

export function bind(schema: Schema, instruction: Instruction): Edit {
  const path = parseApiPath(schema, `/org-openroadm-device:org-openroadm-device/${instruction.path}`);
  if (instruction.operation === 'remove') return { operation: 'remove', path };
  const node = fromJson(path.at(-1)!.schema, instruction.value, { base: path.slice(0, -1) });
  return { operation: instruction.operation, path, node };
}
