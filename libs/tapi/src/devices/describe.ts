import type { Device } from './device.js';
import { Equipment } from './equipment.js';
import type { OrgOpenroadmDevice } from './openroadm.generated.js';
import { lldpOf, roadmOf } from './roadm.js';
import { xpondersOf } from './xponder.js';

/** A device's logical ports and neighbours. One that is neither a ROADM nor an xponder has no sites. */
export function describeDevice(nodeId: string, rank: number, data: OrgOpenroadmDevice): Device {
  const { info } = data;
  const equipment = new Equipment(data);
  const roadm = info?.['node-type'] === 'rdm' ? roadmOf(nodeId, data, equipment) : undefined;
  const { clli, vendor, model, ipAddress, geoLocation: { latitude, longitude } = {} } = info ?? {};
  return {
    nodeId,
    connected: true,
    rank,
    ownName: info?.['node-id'] ?? nodeId,
    facts: { clli, vendor, model, 'ip-address': ipAddress, latitude, longitude },
    sites: roadm ? [roadm] : info?.['node-type'] === 'xpdr' ? xpondersOf(nodeId, data, equipment) : [],
    ...(roadm ? lldpOf(roadm, data) : { neighbours: new Map(), lldpPorts: new Map() }),
    interfaces: data.interface ?? [],
    packStates: new Map(data['circuit-packs']?.map((pack) => [pack['circuit-pack-name'], pack['equipment-state']])),
  };
}
