import type { CircuitPacks, Interface, OduConnection, RoadmConnections } from '../devices/openroadm.generated.js';

export const IN_USE = 'not-reserved-inuse';

export interface UsedPack {
  readonly name: string;
  /** What to put back when no service uses it any more. */
  readonly stateBefore: CircuitPacks['equipment-state'];
}

/** What a service has on one device. */
export interface DeviceWrites {
  readonly nodeId: string;
  /** Each after the one that it rests on. */
  readonly interfaces: Interface[];
  readonly roadmConnections: RoadmConnections[];
  readonly oduConnections: OduConnection[];
  /** OTS and OMS interfaces that the degrees lacked. Like `packs`, they are shared: the last service to go undoes them. */
  readonly lineInterfaces: Interface[];
  readonly packs: UsedPack[];
}

/** Leaves out what other services on the device have too. */
export function withoutShared(writes: DeviceWrites, others: readonly DeviceWrites[]): DeviceWrites {
  const lines = new Set(others.flatMap(({ lineInterfaces }) => lineInterfaces.map(({ name }) => name)));
  const packs = new Set(others.flatMap((other) => other.packs.map(({ name }) => name)));
  return {
    ...writes,
    lineInterfaces: writes.lineInterfaces.filter(({ name }) => !lines.has(name)),
    packs: writes.packs.filter(({ name }) => !packs.has(name)),
  };
}
