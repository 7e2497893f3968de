import { uuidFor, uuidOf } from '../common.js';
import type { Port, Site } from '../devices/device.js';
import { type Link, linkKey, type Network, type NetworkChange } from '../network/network.js';
import { transitionalKey } from './parts.js';
import {
  nodeKey,
  type NodeLayer,
  nodeLayersOf,
  pointKey,
  pointsOf,
  type Qualifier,
  sipsOf,
  sipUuid,
} from './points.js';

export type Entry =
  | { readonly type: 'node'; readonly site: Site; readonly layer: NodeLayer }
  | { readonly type: 'edge-point' | 'sip'; readonly site: Site; readonly port: Port; readonly qualifier: Qualifier }
  | { readonly type: 'transitional'; readonly port: Port }
  | { readonly type: 'link'; readonly uuid: string };

function* entriesOf(site: Site): Generator<[uuid: string, Entry]> {
  for (const layer of nodeLayersOf(site)) {
    const key = nodeKey(site.name, layer);
    yield [uuidOf(key), { type: 'node', site, layer }];
    if (layer === 'PHOTONIC_MEDIA') yield [uuidOf(`${site.name}+PHOTONINC_MEDIA`), { type: 'node', site, layer }];
  }
  for (const port of site.ports.values()) {
    for (const point of pointsOf(port))
      yield [uuidOf(pointKey(point)), { type: 'edge-point', site, port, qualifier: point.qualifier }];
    for (const point of sipsOf(port)) yield [sipUuid(point), { type: 'sip', site, port, qualifier: point.qualifier }];
    if (port.role === 'network') yield [uuidOf(transitionalKey(port)), { type: 'transitional', port }];
  }
}

/** A link also answers to its key in the other direction, and to the OpenROADM id that older TransportPCE used. */
function uuidsOf({ a, z }: Link): string[] {
  const openRoadmId = (from: Port, to: Port): string =>
    `${from.site}-${from.group}-${from.tp}to${to.site}-${to.group}-${to.mate}`;
  return [linkKey(a, z), linkKey(z, a), ...(a.role === 'line' ? [openRoadmId(a, z), openRoadmId(z, a)] : [])].map(
    uuidOf,
  );
}

/** The objects of the full topology, by UUID. It follows a network from when that is empty. */
export class Catalog {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly network: Network) {
    network.onChange((change) => this.follow(change));
  }

  get(uuid: string): Entry | undefined {
    return this.entries.get(uuid);
  }

  find<T extends Entry['type']>(type: T, idOrName: string): (Entry & { readonly type: T }) | undefined {
    const entry = this.entries.get(uuidFor(idOrName, type === 'sip' ? 'SIP+' : ''));
    return entry?.type === type ? (entry as Entry & { readonly type: T }) : undefined;
  }

  link(idOrName: string): Link | undefined {
    const entry = this.find('link', idOrName);
    return entry && this.network.links.get(entry.uuid);
  }

  private follow({ device, links }: NetworkChange): void {
    if (device?.before?.sites !== device?.after?.sites) {
      for (const site of device?.before?.sites ?? []) for (const [uuid] of entriesOf(site)) this.entries.delete(uuid);
      for (const site of device?.after?.sites ?? [])
        for (const [uuid, entry] of entriesOf(site)) this.entries.set(uuid, entry);
    }
    for (const { before } of links) for (const uuid of before ? uuidsOf(before) : []) this.entries.delete(uuid);
    for (const { after } of links) {
      if (after) for (const uuid of uuidsOf(after)) this.entries.set(uuid, { type: 'link', uuid: after.uuid });
    }
  }
}
