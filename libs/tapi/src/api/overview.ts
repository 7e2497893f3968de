import { uuidOf } from '../common.js';
import type { PortId, Site } from '../devices/device.js';
import { centreTHz } from '../devices/spectrum.js';
import type { Cable, Link } from '../network/network.js';
import type * as Optical from '../optical.generated.js';
import type { Resources } from '../routing/constraints.js';
import { kindsAt } from '../services/order.js';
import { isUp, type Service, sitesAlong } from '../services/service.js';
import { nodeKey, nodeLayersOf, pointAt, sipUuid } from '../topology/points.js';

const portJson = ({ site, tp }: PortId): Optical.A => ({ node: site, port: tp });

export function siteOverview(site: Site, { network, inventory }: Resources): Optical.Node {
  const { facts, connected } = network.devices.get(site.nodeId)!;
  const endPoints = [...site.ports.values()].flatMap((port) =>
    [...kindsAt(site, port)].map(([qualifier, kinds]) => ({
      sip: sipUuid(pointAt(port, qualifier)),
      port: port.tp,
      'service-kind': kinds,
      'in-service': port.inService,
      'used-by': inventory.holdersOf(port, qualifier === 'iODU' ? 'odu4' : 'port')[0],
    })),
  );
  return {
    name: site.name,
    'node-id': site.nodeId,
    type: site.type,
    uuid: nodeLayersOf(site).map((layer) => uuidOf(nodeKey(site.name, layer))),
    connected,
    ...facts,
    'end-point': endPoints.filter((endPoint) => endPoint['service-kind'].length > 0),
  };
}

export function linkOverview({ uuid, a, z, source, inService }: Link): Optical.Link {
  return { uuid, a: portJson(a), z: portJson(z), source, 'in-service': inService };
}

export function cableOverview({ uuid, a, z, forward, backward }: Cable): Optical.Cable {
  return { uuid, a: portJson(a), z: portJson(z), 'both-directions': forward && backward };
}

function statusOf(service: Service): Optical.Service['status'] {
  const { status } = service;
  if (status === 'creating' || status === 'failed') return status;
  return status === 'locking' || status === 'removing' ? 'deleting' : isUp(service) ? 'up' : 'down';
}

export function serviceOverview(service: Service, { network }: Resources): Optical.Service {
  const { uuid, kind, ends, spans, channel } = service;
  const links = spans.flatMap((span) => network.linkBetween(span)?.uuid ?? []);
  return {
    uuid,
    kind,
    a: portJson(ends[0]),
    z: portJson(ends[1]),
    status: statusOf(service),
    reason: service.reason,
    'ordered-by': service.orderedBy,
    'ordered-at': service.orderedAt,
    frequency: channel === undefined ? undefined : `${centreTHz(channel)}`,
    'route-node': sitesAlong(spans),
    'route-link': links,
    'carried-by': [...service.carriers],
  };
}
