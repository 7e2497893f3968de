import { meshOf, roadmData, xponderData, type XponderLayout } from '#simulator';
import { uuidOf } from '../../libs/tapi/src/common.js';
import { describeDevice } from '../../libs/tapi/src/devices/describe.js';
import { idOf } from '../../libs/tapi/src/devices/device.js';
import type { OrgOpenroadmDevice } from '../../libs/tapi/src/devices/openroadm.generated.js';
import { linkKey, Network } from '../../libs/tapi/src/network/network.js';
import { Feasibility } from '../../libs/tapi/src/routing/feasibility.js';
import { Inventory } from '../../libs/tapi/src/services/inventory.js';
import { planService } from '../../libs/tapi/src/services/plan.js';
import type { Service } from '../../libs/tapi/src/services/service.js';
import { Catalog } from '../../libs/tapi/src/topology/catalog.js';
import { orderFor } from './tapi.js';

/** The controller's model of an optical network, with no devices, database or HTTP around it. */
export class OpticalModel {
  readonly network = new Network();
  readonly catalog = new Catalog(this.network);
  readonly inventory = new Inventory();
  readonly feasibility = new Feasibility();
  readonly data = new Map<string, OrgOpenroadmDevice>();

  /** From fibres such as `'A-B B-C'`. */
  static mesh(fibres: string): OpticalModel {
    const pairs = fibres.split(' ').map((pair) => pair.split('-') as [string, string]);
    const model = new OpticalModel();
    for (const layout of meshOf([...new Set(pairs.flat())], pairs)) model.mount(layout.nodeId, roadmData(layout));
    return model;
  }

  mount(nodeId: string, data: OrgOpenroadmDevice): void {
    this.data.set(nodeId, data);
    const rank = this.network.devices.get(nodeId)?.rank ?? this.data.size;
    this.network.setDevice(nodeId, describeDevice(nodeId, rank, data));
  }

  /** Changes what a device reports. */
  alter(nodeId: string, change: (data: OrgOpenroadmDevice) => void): void {
    const data = JSON.parse(JSON.stringify(this.data.get(nodeId))) as OrgOpenroadmDevice;
    change(data);
    this.mount(nodeId, data);
  }

  /** Mounts `X<roadm>`, and cables its network ports to the first add/drop group. */
  attach(roadm: string, ...xponders: XponderLayout['xponders']): void {
    const nodeId = `X${roadm}`;
    this.mount(nodeId, xponderData({ nodeId, xponders }));
    const ports = this.network.devices.get(nodeId)!.sites.flatMap((site) => [...site.ports.values()]);
    for (const [i, a] of ports.filter(({ role }) => role === 'network').entries()) {
      const z = this.network.port({ site: roadm, tp: `SRG1-PP${i + 1}-TXRX` })!;
      this.network.setCable(
        { uuid: uuidOf(linkKey(a, z)), a: idOf(a), z: idOf(z), forward: true, backward: true },
        true,
      );
    }
  }

  plan(...order: Parameters<typeof orderFor>): Promise<Service> {
    return planService(orderFor(...order), 'test', this, this.feasibility);
  }

  async install(...order: Parameters<typeof orderFor>): Promise<Service> {
    const service = { ...(await this.plan(...order)), status: 'installed' as const };
    this.inventory.set(service.uuid, service);
    return service;
  }
}
