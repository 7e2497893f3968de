import { Turns } from '../common.js';
import type { Replacement } from '../network/network.js';
import type { Records } from '../storage/records.js';
import { claimKey, type Inventory } from './inventory.js';
import type { Service } from './service.js';

/** Every change to a service: it is stored, then it shows in the inventory, and then it is told. */
export class Ledger {
  private readonly turns = new Turns();

  constructor(
    private readonly inventory: Inventory,
    private readonly records: Records,
    private readonly tell: (change: Replacement<Service>) => void,
  ) {}

  async load(): Promise<void> {
    for (const [uuid, service] of await this.records.all<Service>('service')) this.inventory.set(uuid, service);
  }

  add(service: Service): Promise<void> {
    return this.replace(service.uuid, () => service);
  }

  /** `change` sees the service as the changes before it left it, and returns nothing to leave it alone. */
  update(uuid: string, change: (service: Service) => Partial<Service> | undefined): Promise<void> {
    return this.replace(uuid, (service) => {
      const changed = service && change(service);
      return changed ? { ...service, ...changed } : service;
    });
  }

  remove(uuid: string): Promise<void> {
    return this.replace(uuid, () => undefined);
  }

  private replace(uuid: string, next: (service: Service | undefined) => Service | undefined): Promise<void> {
    return this.turns.take([uuid], async () => {
      const before = this.inventory.services.get(uuid);
      const after = next(before);
      if (after === before) return;
      if (after) await this.records.putService(uuid, after, after.claims.map(claimKey));
      else await this.records.remove('service', uuid);
      this.inventory.set(uuid, after);
      this.tell({ before, after });
    });
  }
}
