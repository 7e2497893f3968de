import { uuidOf } from '../common.js';
import type { PortId } from '../devices/device.js';
import { slotRange } from '../devices/spectrum.js';
import { type Point, pointAt, type Qualifier } from '../topology/points.js';
import type { Inventory } from './inventory.js';
import { type Connection, networkEnds, roadmCrossings, type Service, xponderCrossings } from './service.js';

type Routed = Pick<Service, 'uuid' | 'kind' | 'ends' | 'spans' | 'channel' | 'tributaries'>;

/** The TAPI connections of a service: a top connection for each layer, over cross-connections or the layer below. */
export function connectionsOf(service: Routed, inventory: Inventory): Connection[] {
  const { kind, ends, channel } = service;
  const connections: Connection[] = [];
  const add = (
    prefix: 'TOP' | 'XC',
    layer: string,
    points: readonly Point[],
    lower: readonly string[] = [],
  ): string => {
    const [a, z] = [points[0]!, points.at(-1)!];
    let key = `${prefix}+${a.site}+${a.tp}+${z.site}+${z.tp}+${layer}`;
    // TransportPCE's key is the same for all that pass between two degrees, or between two ports of a switch.
    if (inventory.connections.has(uuidOf(key))) key += `+${channel === undefined ? service.uuid : slotRange(channel)}`;
    connections.push({ key, points, lower, isTop: prefix === 'TOP' });
    return key;
  };
  const at = (ports: readonly PortId[], qualifier: Qualifier): Point[] => ports.map((port) => pointAt(port, qualifier));
  const top = (qualifier: Qualifier, ports: readonly PortId[], lower: readonly string[] = []): string =>
    add('TOP', qualifier, at(ports, qualifier), lower);

  if (kind === 'ODU4') top('iODU', ends);
  else if (channel === undefined) {
    const last = xponderCrossings(service).length - 1;
    const crossings = xponderCrossings(service).map(([from, to], i) => [
      pointAt(from, i === 0 ? 'eODU' : 'iODU'),
      pointAt(to, i === last ? 'eODU' : 'iODU'),
    ]);
    const lower = crossings.map((points) => add('XC', 'ODU', points));
    top('DSR', ends, [add('TOP', 'eODU', crossings.flat(), lower)]);
  } else {
    const crossings = roadmCrossings(service);
    const [, signal] = (['MEDIA_CHANNEL', 'OTSi_MEDIA_CHANNEL'] as const).map((qualifier) => {
      const lower = crossings.map((ports) => add('XC', qualifier, at(ports, qualifier)));
      return top(qualifier, crossings.flat(), lower);
    });
    if (kind === 'media-channel') return connections;
    const wavelength = top('iOTSi', networkEnds(service), [signal!]);
    if (kind === '100GE') top('DSR', ends, [wavelength]);
  }
  return connections;
}
