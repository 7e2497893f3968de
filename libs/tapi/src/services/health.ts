import type { Logger } from '#runtime';
import { describePort } from '../devices/device.js';
import type { Discovery } from '../network/discovery.js';
import type { Network, NetworkChange } from '../network/network.js';
import type { Inventory } from './inventory.js';
import type { Ledger } from './ledger.js';
import { portsAlong, type Service } from './service.js';

/** Takes installed services down and up with the ports and links that they use. */
export class Health {
  constructor(
    private readonly network: Network,
    private readonly inventory: Inventory,
    private readonly ledger: Ledger,
    private readonly discovery: Pick<Discovery, 'expects'>,
    private readonly log: Logger,
  ) {
    network.onChange((change) => this.follow(change));
  }

  /** Why the service cannot carry traffic. While a device is still to be discovered, the last verdict stands. */
  faultOf(service: Service): string | undefined {
    const { network } = this;
    let isComplete = true;
    for (const id of portsAlong(service)) {
      const port = network.port(id);
      if (port && !network.works(port)) return `${describePort(id)} is out of service`;
      if (port) continue;
      if (network.devices.has(id.nodeId)) return `${describePort(id)} is gone`;
      if (!this.discovery.expects(id.nodeId)) return `${id.nodeId} is not mounted`;
      isComplete = false;
    }
    if (!isComplete) return service.reason;
    const broken = service.spans.find((span) => !network.linkBetween(span));
    return broken && `the link between ${broken.map(describePort).join(' and ')} is gone`;
  }

  review(services: Iterable<Service>): void {
    for (const { uuid } of new Set(services)) {
      const reviewed = this.ledger.update(uuid, (service) => {
        const reason = service.status === 'installed' ? this.faultOf(service) : service.reason;
        return reason === service.reason ? undefined : { reason };
      });
      reviewed.catch((err: unknown) => this.log.warn({ err, service: uuid }, "could not store a service's state"));
    }
  }

  private follow({ device, links }: NetworkChange): void {
    const sites = [
      ...[device?.before, device?.after].flatMap((version) => version?.sites.map(({ name }) => name) ?? []),
      ...links.map(({ before, after }) => (before ?? after)!.a.site),
    ];
    this.review([...new Set(sites)].flatMap((site) => this.inventory.at(site)));
  }
}
