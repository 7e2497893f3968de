import type { RequestContext } from '#yang-data';
import { listed, lookUp, refuse, Turns, uuidFor } from '../common.js';
import type { CreateConnectivityServiceInput } from '../model.generated.js';
import { devicesOf, type Renderer } from '../rendering/renderer.js';
import type { Resources } from '../routing/constraints.js';
import type { Feasibility } from '../routing/feasibility.js';
import type { Ledger } from './ledger.js';
import type { Lifecycle } from './lifecycle.js';
import { planService } from './plan.js';
import type { Service } from './service.js';

const MAX_IN_PROGRESS = 1000;

export interface OrdersParts extends Resources {
  readonly ledger: Ledger;
  readonly lifecycle: Lifecycle;
  readonly renderer: Renderer;
  readonly feasibility: Feasibility;
  /** Refuses a caller who has no right at all on the device. */
  readonly checkDevice: (context: RequestContext, nodeId: string) => void;
}

/** Admits requests to create and delete services. */
export class Orders {
  private readonly turns = new Turns();
  private waiting = 0;

  constructor(private readonly parts: OrdersParts) {}

  /** Whatever decides on resources runs alone, from looking at what is free until it has stored what it took. */
  async alone<T>(work: () => Promise<T>): Promise<T> {
    if (this.waiting + this.parts.lifecycle.busyCount >= MAX_IN_PROGRESS) {
      refuse('resource-denied', `${MAX_IN_PROGRESS} optical requests are in progress; try again later`);
    }
    this.waiting++;
    return this.turns.take(['resources'], work).finally(() => this.waiting--);
  }

  find(idOrName: string | undefined): Service {
    return lookUp('service', idOrName, (id) => this.parts.inventory.services.get(uuidFor(id)));
  }

  /** Resolves once the route is reserved. */
  create(input: CreateConnectivityServiceInput, context: RequestContext): Promise<Service> {
    const { feasibility, ledger, lifecycle } = this.parts;
    return this.alone(async () => {
      const service = await planService(input, context.caller.id, this.parts, feasibility);
      this.checkRights(service, context);
      await ledger.add(service);
      lifecycle.install(service, context);
      return service;
    });
  }

  /** Resolves once the service is gone from the devices. */
  delete(idOrName: string | undefined, context: RequestContext): Promise<void> {
    const { inventory, ledger, lifecycle, renderer } = this.parts;
    const { uuid } = this.checkRights(this.find(idOrName), context);
    return this.turns.take([uuid], async () => {
      await lifecycle.interrupt(uuid);
      try {
        const before = await this.alone(async () => {
          const service = this.find(uuid);
          if (service.status === 'failed') return ledger.remove(uuid);
          const riders = inventory.carriedBy(uuid).map((rider) => rider.uuid);
          if (riders.length) refuse('in-use', `service ${uuid} carries others; delete them first: ${listed(riders)}`);
          renderer.requireDevices(service);
          await lifecycle.beginRemoval(uuid);
          return service;
        });
        if (before) await lifecycle.remove(before, context);
      } finally {
        lifecycle.resume(uuid);
      }
    });
  }

  /** The change checks each edit. This only spares a caller who has no chance a service that is bound to fail. */
  private checkRights(service: Service, context: RequestContext): Service {
    for (const nodeId of devicesOf(service)) this.parts.checkDevice(context, nodeId);
    return service;
  }
}
