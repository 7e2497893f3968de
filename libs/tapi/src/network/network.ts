import { quoted, uuidOf } from '../common.js';
import { type Device, keyOf, type Port, type PortId, type Site } from '../devices/device.js';
import { Neighbourhood } from './neighbourhood.js';

/** Fibres that an operator declared. For an xponder's, `a` is the xponder. */
export interface Cable {
  /** That of the link that it makes. */
  readonly uuid: string;
  readonly a: PortId;
  readonly z: PortId;
  readonly forward: boolean;
  readonly backward: boolean;
}

/** A pair of fibres between two known ports. */
export interface Link {
  readonly uuid: string;
  readonly key: string;
  /** The `spanKey` of its ends. */
  readonly span: string;
  readonly a: Port;
  readonly z: Port;
  readonly source: 'lldp' | 'declared';
  readonly inService: boolean;
}

export interface Replacement<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

export interface NetworkChange {
  readonly device?: Replacement<Device>;
  /** The links that came, went, or changed their state. */
  readonly links: readonly Replacement<Link>[];
}

/** From the port that transmits at `a` to the one that receives at `z`. */
export const linkKey = (a: Port, z: Port): string =>
  `${a.site}+PHOTONIC_MEDIA+${a.tp}to${z.site}+PHOTONIC_MEDIA+${z.mate}`;

/** The same for both directions, and known without the link. */
export const spanKey = (ends: readonly [PortId, PortId]): string => ends.map(keyOf).sort().join('\0');

export const farEnd = (link: Link, near: Port): Port => (link.a.key === near.key ? link.z : link.a);

/** Devices and the links between them. A change costs as much as the device's neighbourhood, whatever the whole. */
export class Network {
  private readonly neighbourhood = new Neighbourhood();
  private readonly siteMap = new Map<string, Site>();
  private readonly linkMap = new Map<string, Link>();
  private readonly cableMap = new Map<string, Cable>();
  private readonly linkByPort = new Map<string, Link>();
  private readonly cableByPort = new Map<string, Cable>();
  private readonly listeners: ((change: NetworkChange) => void)[] = [];

  readonly devices: ReadonlyMap<string, Device> = this.neighbourhood.devices;
  readonly sites: ReadonlyMap<string, Site> = this.siteMap;
  readonly links: ReadonlyMap<string, Link> = this.linkMap;
  readonly cables: ReadonlyMap<string, Cable> = this.cableMap;

  onChange(listener: (change: NetworkChange) => void): void {
    this.listeners.push(listener);
  }

  port({ site, tp }: Pick<PortId, 'site' | 'tp'>): Port | undefined {
    return this.sites.get(site)?.ports.get(tp);
  }

  mateOf(port: Port): Port {
    return this.port({ site: port.site, tp: port.mate }) ?? port;
  }

  /** Whether the port and its mate are in service. */
  works(port: Port): boolean {
    return port.inService && this.mateOf(port).inService;
  }

  isConnected({ nodeId }: { readonly nodeId: string }): boolean {
    return this.devices.get(nodeId)?.connected ?? false;
  }

  linkAt(port: Port): Link | undefined {
    return this.linkByPort.get(port.key);
  }

  /** The link that joins exactly these two ports, if there is one now. */
  linkBetween(ends: readonly [PortId, PortId]): Link | undefined {
    const link = this.linkByPort.get(keyOf(ends[0]));
    return link?.span === spanKey(ends) ? link : undefined;
  }

  cableAt(port: Port): Cable | undefined {
    return this.cableByPort.get(port.key);
  }

  /** Adds, replaces or, given nothing, removes a device. */
  setDevice(nodeId: string, after: Device | undefined): void {
    const clash = after?.sites.find(({ name }) => (this.sites.get(name)?.nodeId ?? nodeId) !== nodeId);
    if (clash) throw new Error(`another device already has the name ${quoted(clash.name)} in the topology`);
    const before = this.devices.get(nodeId);
    if (before === after) return;
    if (before) this.neighbourhood.set(before, false);
    if (after) this.neighbourhood.set(after, true);
    for (const { name } of before?.sites ?? [])
      if (!after?.sites.some((it) => it.name === name)) this.siteMap.delete(name);
    for (const site of after?.sites ?? []) this.siteMap.set(site.name, site);
    const versions = [before ?? [], after ?? []].flat();
    const affected = new Set([...versions, ...versions.flatMap((device) => this.neighbourhood.around(device))]);
    const ports = [...affected].flatMap(({ sites }) => sites).flatMap((site) => [...site.ports.values()]);
    this.tell({ device: { before, after }, links: this.relink(ports) });
  }

  setCable(cable: Cable, present: boolean): void {
    if (present) this.cableMap.set(cable.uuid, cable);
    else this.cableMap.delete(cable.uuid);
    for (const key of [cable.a, cable.z].map(keyOf)) {
      if (present) this.cableByPort.set(key, cable);
      else this.cableByPort.delete(key);
    }
    this.tell({ links: this.relink([cable.a, cable.z]) });
  }

  private tell(change: NetworkChange): void {
    for (const listener of this.listeners) listener(change);
  }

  private relink(ports: readonly PortId[]): Replacement<Link>[] {
    const original = new Map<string, Link | undefined>();
    const pending = [...ports];
    const drop = (link: Link | undefined): void => {
      if (!link) return;
      if (!original.has(link.uuid)) original.set(link.uuid, link);
      this.linkMap.delete(link.uuid);
      for (const end of [link.a, link.z]) this.linkByPort.delete(end.key);
      pending.push(link.a, link.z);
    };
    for (const id of pending) {
      const port = this.port(id);
      const wanted = port && this.endsFor(port);
      const held = this.linkByPort.get(keyOf(id));
      if (held?.a === wanted?.a && held?.z === wanted?.z && held?.source === wanted?.source) continue;
      drop(held);
      if (!wanted) continue;
      const { a, z, source } = wanted;
      const key = linkKey(a, z);
      const link = {
        uuid: uuidOf(key),
        key,
        span: spanKey([a, z]),
        a,
        z,
        source,
        inService: this.works(a) && this.works(z),
      };
      for (const end of [a, z]) drop(this.linkAt(end));
      for (const end of [a, z]) this.linkByPort.set(end.key, link);
      if (!original.has(link.uuid)) original.set(link.uuid, undefined);
      this.linkMap.set(link.uuid, link);
    }
    return [...original]
      .map(([uuid, before]) => ({ before, after: this.links.get(uuid) }))
      .filter(({ before, after }) => before?.inService !== after?.inService);
  }

  /** What an operator declared overrules what LLDP says. */
  private endsFor(port: Port): Pick<Link, 'a' | 'z' | 'source'> | undefined {
    const cable = this.cableAt(port);
    if (cable) {
      const [a, z] = [this.port(cable.a), this.port(cable.z)];
      return a && z && cable.forward && cable.backward ? { a, z, source: 'declared' } : undefined;
    }
    const far = port.role === 'line' ? this.neighbourhood.facing(port) : undefined;
    if (!far || this.cableAt(far)) return undefined;
    const isLater = this.devices.get(port.nodeId)!.rank > this.devices.get(far.nodeId)!.rank;
    return isLater ? { a: port, z: far, source: 'lldp' } : { a: far, z: port, source: 'lldp' };
  }
}
