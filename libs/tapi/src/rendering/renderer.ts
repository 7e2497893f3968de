import { setTimeout as sleep } from 'node:timers/promises';
import type { Changes } from '#changes';
import { explainUnavailable } from '#database';
import type { Mounts } from '#mounts';
import type { RequestContext } from '#yang-data';
import { lookUp, quoted, refuse, Turns } from '../common.js';
import { interfaceOfType } from '../devices/device.js';
import type { Discovery } from '../network/discovery.js';
import type { Network } from '../network/network.js';
import type { Inventory } from '../services/inventory.js';
import type { Ledger } from '../services/ledger.js';
import { isLowOrder, portsAlong, type Service, xponderCrossings } from '../services/service.js';
import { notLeading } from '../storage/records.js';
import {
  bind,
  creationOf,
  installation,
  type Instruction,
  levelling,
  locking,
  type Present,
  removal,
  unlocking,
} from './edits.js';
import { oms, ots } from './interfaces.js';
import { render } from './render.js';
import { type DeviceWrites, withoutShared } from './writes.js';

const RETRY_MS = 500;

/** Each step is one all-or-nothing change. Only what a service has to itself is created and removed. */
const STEPS = {
  create: { instructions: installation, ownOnly: true },
  level: { instructions: levelling, ownOnly: false },
  lock: { instructions: locking, ownOnly: true },
  remove: { instructions: removal, ownOnly: true },
  restore: { instructions: unlocking, ownOnly: false },
} satisfies Record<
  string,
  { instructions: (writes: DeviceWrites, present: Present) => Instruction[]; ownOnly: boolean }
>;

/** The devices that a service configures, which for an ODU are not all that it passes. */
export function devicesOf(service: Service): string[] {
  const { kind, ends } = service;
  const ports = kind === 'ODU4' ? ends : isLowOrder(kind) ? xponderCrossings(service).flat() : portsAlong(service);
  return [...new Set(ports.map(({ nodeId }) => nodeId))];
}

export interface RendererParts {
  readonly network: Network;
  readonly inventory: Inventory;
  readonly ledger: Ledger;
  readonly discovery: Discovery;
  readonly mounts: Mounts;
  readonly changes: Changes;
  readonly term: AbortSignal;
}

/** Writes services to their devices. */
export class Renderer {
  private readonly turns = new Turns();

  constructor(private readonly parts: RendererParts) {}

  /** Services share OTS interfaces and circuit packs, so those that have a device in common take turns. */
  withDevices<T>(service: Service, work: () => Promise<T>): Promise<T> {
    return this.turns.take(devicesOf(service), work);
  }

  canReach(service: Service): boolean {
    return devicesOf(service).every((nodeId) => this.parts.network.isConnected({ nodeId }));
  }

  requireDevices(service: Service): void {
    for (const nodeId of devicesOf(service)) {
      if (!this.parts.network.isConnected({ nodeId }))
        refuse('resource-denied-transport', `${nodeId} is not connected`);
    }
  }

  /** Brings what is known of the service's devices up to date. */
  async look(service: Service): Promise<void> {
    await this.parts.discovery.refresh(devicesOf(service), ['interface', 'circuit-packs']);
  }

  writesFor(service: Service): DeviceWrites[] {
    return render(service, this.parts.network, (nodeId) => this.othersOn(nodeId, service));
  }

  /** @param id What `Changes.outcomeOf` will know the change by. */
  async perform(step: keyof typeof STEPS, service: Service, context: RequestContext, id?: string): Promise<void> {
    const { network, mounts, changes, term } = this.parts;
    if (term.aborted) notLeading();
    this.requireDevices(service);
    const { instructions, ownOnly } = STEPS[step];
    const devices = service.writes.flatMap((writes) => {
      const { nodeId } = writes;
      const { interfaces, packStates: packs } = network.devices.get(nodeId)!;
      const scope = ownOnly ? withoutShared(writes, this.othersOn(nodeId, service)) : writes;
      const edits = instructions(scope, { interfaces, packs }).map((it) => bind(mounts.require(nodeId).schema, it));
      return edits.length ? { nodeId, edits } : [];
    });
    if (devices.length === 0) return;
    try {
      await changes.apply({ id, comment: `${step} ${service.kind} service ${service.uuid}`, devices }, context);
    } catch (error) {
      // If it was the database that failed, the decision to commit may have been stored all the same.
      if (!(await this.wasCommitted(id))) throw error;
    }
  }

  /** Waits for as long as that is not known. */
  async wasCommitted(id: string | undefined): Promise<boolean> {
    const { changes, term } = this.parts;
    while (id !== undefined) {
      try {
        return (await changes.outcomeOf(id)) === 'committed';
      } catch (error) {
        if (explainUnavailable(error) === error) throw error;
        if (!(await sleep(RETRY_MS, true, { signal: term }).catch(() => false))) notLeading();
      }
    }
    return false;
  }

  /** Gives a line port the OTS and OMS interfaces that it lacks, and returns the names of both. */
  prepareLine(nodeId: string, tp: string, context: RequestContext): Promise<string[]> {
    const { network, discovery, mounts, changes } = this.parts;
    return this.turns.take([nodeId], async () => {
      lookUp('ROADM', nodeId, () => network.sites.get(nodeId));
      await discovery.refresh([nodeId], ['interface']);
      const port = network.port({ site: nodeId, tp });
      if (port?.role !== 'line') refuse('invalid-value', `${nodeId} has no line port ${quoted(tp)}`);
      const section = interfaceOfType(port, 'opticalTransport') ?? ots(port);
      const multiplex = interfaceOfType(port, 'openROADMOpticalMultiplex') ?? oms(port, section.name);
      const edits = [section, multiplex]
        .filter((entry) => !port.interfaces.includes(entry))
        .map((entry) => bind(mounts.require(nodeId).schema, creationOf(entry)));
      if (edits.length) await changes.apply({ comment: `prepare ${tp}`, devices: [{ nodeId, edits }] }, context);
      const names = [section.name, multiplex.name];
      await this.disown(nodeId, names);
      return names;
    });
  }

  /** Line interfaces that services made would otherwise go with the last of them. */
  private async disown(nodeId: string, names: readonly string[]): Promise<void> {
    const { inventory, ledger } = this.parts;
    const without = (writes: DeviceWrites): DeviceWrites =>
      writes.nodeId === nodeId
        ? { ...writes, lineInterfaces: writes.lineInterfaces.filter(({ name }) => !names.includes(name)) }
        : writes;
    const has = ({ nodeId: at, lineInterfaces }: DeviceWrites): boolean =>
      at === nodeId && lineInterfaces.some(({ name }) => names.includes(name));
    for (const { uuid } of inventory.at(nodeId)) {
      // One whose deletion has begun may have to return them to service.
      await ledger.update(uuid, ({ status, writes }) =>
        (status === 'creating' || status === 'installed') && writes.some(has)
          ? { writes: writes.map(without) }
          : undefined,
      );
    }
  }

  private othersOn(nodeId: string, { uuid }: Service): DeviceWrites[] {
    const { network, inventory } = this.parts;
    const services = (network.devices.get(nodeId)?.sites ?? []).flatMap(({ name }) => inventory.at(name));
    return services.flatMap((other) => (other.uuid === uuid ? [] : other.writes.filter((it) => it.nodeId === nodeId)));
  }
}
