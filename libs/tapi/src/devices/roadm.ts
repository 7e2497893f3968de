import type { Device, Neighbour, Port, Site } from './device.js';
import { byIndex, directionOf, type Equipment, logicalPort, type PhysicalPort } from './equipment.js';
import type { Degree, OrgOpenroadmDevice, SharedRiskGroup } from './openroadm.generated.js';
import { type Channels, channelsUsedBy, switchableChannels } from './spectrum.js';

const DEFAULT_MAX_SRGS = 20;

/** One port with both directions, or one of each. */
type Duplex = readonly PhysicalPort[];

const isExternal = (port: PhysicalPort | undefined): port is PhysicalPort =>
  port?.data['port-qual'] === 'roadm-external';

function isDuplex(ports: Duplex): boolean {
  const directions = ports.map(({ data }) => directionOf(data)).sort();
  return ['TXRX', 'RX,TX'].includes(directions.join());
}

const usedOn = (ports: Duplex): Channels =>
  ports.flatMap(({ interfaces }) => interfaces).reduce((used, entry) => used | channelsUsedBy(entry), 0n);

function namePorts(
  nodeId: string,
  duplex: Duplex,
  stem: string,
  common: Pick<Port, 'role' | 'group' | 'channels' | 'sharesSpectrum'>,
): Port[] {
  const names = duplex.map(({ data }) => `${stem}-${directionOf(data)}`);
  return duplex.map((port, i) =>
    logicalPort(port, { nodeId, site: nodeId, tp: names[i]!, mate: names.at(-1 - i)!, ...common }),
  );
}

function linePorts(nodeId: string, degree: Degree, equipment: Equipment): Port[] {
  const duplex = byIndex(degree['connection-ports'])
    .map((reference) => equipment.port(reference))
    .filter(isExternal);
  if (!isDuplex(duplex)) return [];
  const group = `DEG${degree['degree-number']}`;
  const channels = switchableChannels(degree['mc-capabilities']) & ~usedOn(duplex);
  return namePorts(nodeId, duplex, `${group}-TTP`, { role: 'line', group, channels, sharesSpectrum: true });
}

function addDropPorts(nodeId: string, srg: SharedRiskGroup, equipment: Equipment): Port[] {
  const digits = ({ data }: PhysicalPort): number => Number(data['port-name'].replace(/\D/g, ''));
  const external = byIndex(srg['circuit-packs']).flatMap(({ 'circuit-pack-name': name }) =>
    equipment.sorted((port) => port.pack === name && isExternal(port)).sort((a, b) => digits(a) - digits(b)),
  );
  const left = new Set(external);
  const duplexes: Duplex[] = [];
  for (const port of left) {
    const partner = directionOf(port.data) === 'TXRX' ? undefined : equipment.port(port.data['partner-port']);
    const duplex = partner && left.has(partner) ? [port, partner] : [port];
    if (!isDuplex(duplex)) continue;
    duplexes.push(duplex);
    for (const taken of duplex) left.delete(taken);
  }
  const group = `SRG${srg['srg-number']}`;
  const sharesSpectrum = srg['wavelength-duplication'] !== 'one-per-degree';
  const channels = switchableChannels(srg['mc-capabilities']) & ~(sharesSpectrum ? usedOn(external) : 0n);
  return duplexes.flatMap((duplex, i) =>
    namePorts(nodeId, duplex, `${group}-PP${i + 1}`, { role: 'add-drop', group, channels, sharesSpectrum }),
  );
}

export function roadmOf(nodeId: string, data: OrgOpenroadmDevice, equipment: Equipment): Site {
  const maxSrgs = data.info?.['max-srgs'] ?? DEFAULT_MAX_SRGS;
  const ports = [
    ...(data.degree ?? []).flatMap((degree) => linePorts(nodeId, degree, equipment)),
    ...(data['shared-risk-group'] ?? [])
      .filter((srg) => srg['srg-number'] <= maxSrgs)
      .flatMap((srg) => addDropPorts(nodeId, srg, equipment)),
  ];
  return { name: nodeId, nodeId, type: 'rdm', ports: new Map(ports.map((port) => [port.tp, port])), pools: [] };
}

/** An LLDP interface belongs to the degree that has its pack, or that pack's parent. */
export function lldpOf(roadm: Site, data: OrgOpenroadmDevice): Pick<Device, 'neighbours' | 'lldpPorts'> {
  const lldp = data.protocols?.['org-openroadm-lldp:lldp'] ?? {};
  const lineOfPack = (name: string | undefined): Port | undefined => {
    const degree = data.degree?.find((it) => it['circuit-packs']?.some((pack) => pack['circuit-pack-name'] === name));
    const stem = degree && `DEG${degree['degree-number']}-TTP`;
    return stem ? (roadm.ports.get(`${stem}-TXRX`) ?? roadm.ports.get(`${stem}-TX`)) : undefined;
  };
  const lldpPorts = new Map<string, string>();
  for (const { ifName, adminStatus } of lldp['port-config'] ?? []) {
    const name = data.interface?.find((entry) => entry.name === ifName)?.['supporting-circuit-pack-name'];
    const parent = data['circuit-packs']?.find((pack) => pack['circuit-pack-name'] === name)?.['parent-circuit-pack'];
    const line = lineOfPack(name) ?? lineOfPack(parent?.['circuit-pack-name']);
    if (line && adminStatus !== 'disable') lldpPorts.set(ifName, line.tp);
  }
  const neighbours = new Map<string, Neighbour>();
  for (const { ifName, remoteSysName, remotePortId = '' } of lldp['nbr-list']?.['if-name'] ?? []) {
    const tp = lldpPorts.get(ifName);
    if (tp && remoteSysName) neighbours.set(tp, { system: remoteSysName, port: remotePortId });
  }
  return { neighbours, lldpPorts };
}
