import type { Port, Site } from './device.js';
import { byIndex, type Equipment, logicalPort, type PhysicalPort } from './equipment.js';
import type { OrgOpenroadmDevice, PartnerPort } from './openroadm.generated.js';

interface Layout {
  readonly number: number;
  readonly type: Exclude<Site['type'], 'rdm'>;
  readonly ports: readonly PhysicalPort[];
}

function roleOf({ data }: PhysicalPort): 'client' | 'network' | undefined {
  const qualifier = data['port-qual'];
  if (qualifier === 'xpdr-client' || qualifier === 'switch-client') return 'client';
  return qualifier === 'xpdr-network' || qualifier === 'switch-network' ? 'network' : undefined;
}

function layoutsOf({ xponder }: OrgOpenroadmDevice, equipment: Equipment): Layout[] {
  if (!xponder) return [{ number: 1, type: 'tpdr', ports: equipment.sorted((port) => roleOf(port) !== undefined) }];
  return xponder.flatMap(({ 'xpdr-number': number, 'xpdr-type': type, 'xpdr-port': references }) => {
    if (type === 'regen' || type === 'regen-uni') return [];
    return { number, type, ports: byIndex(references).flatMap((reference) => equipment.port(reference) ?? []) };
  });
}

/** The sets of ports that the device says it can join. */
function joinedPorts(data: OrgOpenroadmDevice): PartnerPort[][] {
  const fixed = (data['connection-map'] ?? []).flatMap(({ source = {}, destination = [] }) =>
    destination.map((far) => [source, far]),
  );
  const switched = (data['odu-switching-pools'] ?? []).flatMap((pool) => {
    const lists = (pool['non-blocking-list'] ?? []).map((list) => list['port-list'] ?? []);
    return pool['switching-pool-type'] === 'non-blocking' ? [lists.flat()] : lists;
  });
  return [...fixed, ...switched];
}

/** For an xponder that reports none: a transponder pairs its ports in order, and the others join any two. */
function assumedPools(type: Layout['type'], ports: readonly Port[]): string[][] {
  if (type !== 'tpdr') return [ports.map(({ tp }) => tp)];
  const networks = ports.filter(({ role }) => role === 'network');
  const clients = ports.filter(({ role }) => role === 'client').slice(0, networks.length);
  return clients.map(({ tp }, i) => [tp, networks[i]!.tp]);
}

export function xpondersOf(nodeId: string, data: OrgOpenroadmDevice, equipment: Equipment): Site[] {
  const joined = joinedPorts(data).map((references) => references.flatMap((it) => equipment.port(it) ?? []));
  return layoutsOf(data, equipment).map(({ number, type, ports: physical }) => {
    const group = `XPDR${number}`;
    const site = `${nodeId}-${group}`;
    const counts = { client: 0, network: 0 };
    const logical = new Map<PhysicalPort, Port>();
    for (const port of new Set(physical)) {
      const role = roleOf(port);
      if (!role) continue;
      const tp = `${group}-${role.toUpperCase()}${++counts[role]}`;
      logical.set(port, logicalPort(port, { nodeId, site, tp, role, group }));
    }
    const ports = [...logical.values()];
    const reported = joined
      .map((pool) => [...new Set(pool.flatMap((port) => logical.get(port)?.tp ?? []))].sort())
      .filter((pool) => pool.length > 1);
    const distinct = [...new Map(reported.map((pool) => [pool.join(), pool])).values()];
    const pools = distinct.length ? distinct : assumedPools(type, ports);
    return { name: site, nodeId, type, ports: new Map(ports.map((port) => [port.tp, port])), pools };
  });
}
