import { Groups, uuidOf } from '../common.js';
import type { PortId } from '../devices/device.js';
import { pointKey } from '../topology/points.js';
import type { Claim, Connection, Service } from './service.js';

type Pool = Pick<Claim, 'place' | 'kind'> & { readonly bits: bigint };

const poolOf = (site: string, place: string, kind: Claim['kind']): string => `${site}+${place}+${kind}`;

export const claimKey = ({ site, place, kind, index }: Claim): string => `${poolOf(site, place, kind)}+${index}`;

/** The services, indexed by what they hold and where they pass. */
export class Inventory {
  private readonly byUuid = new Map<string, Service>();
  /** By site first, which spares a path computation a string for each degree that it looks at. */
  private readonly taken = new Map<string, Pool[]>();
  private readonly holders = new Groups<string, string>();
  private readonly bySite = new Groups<string, Service>();
  private readonly byPoint = new Groups<string, Service>();
  private readonly byCarrier = new Groups<string, Service>();
  private readonly connectionMap = new Map<string, { readonly connection: Connection; readonly service: Service }>();

  readonly services: ReadonlyMap<string, Service> = this.byUuid;
  /** By UUID. */
  readonly connections: ReadonlyMap<string, { readonly connection: Connection; readonly service: Service }> =
    this.connectionMap;

  /** Adds, replaces or, given nothing, removes a service. */
  set(uuid: string, service: Service | undefined): void {
    const old = this.byUuid.get(uuid);
    if (old) this.index(old, false);
    if (!service) return void this.byUuid.delete(uuid);
    this.byUuid.set(uuid, service);
    this.index(service, true);
  }

  /** The claimed indexes, as bits. */
  claimed(site: string, place: string, kind: Claim['kind']): bigint {
    return this.taken.get(site)?.find((pool) => pool.place === place && pool.kind === kind)?.bits ?? 0n;
  }

  /** The UUIDs of the services that have claimed something at a port. */
  holdersOf({ site, tp }: PortId, kind: Claim['kind'] = 'port'): string[] {
    return this.holders.get(poolOf(site, tp, kind));
  }

  /** The services whose route touches a site. */
  at(site: string): Service[] {
    return this.bySite.get(site);
  }

  /** The services with a connection that ends at, or passes, an edge point. */
  atPoint(key: string): Service[] {
    return this.byPoint.get(key);
  }

  carriedBy(uuid: string): Service[] {
    return this.byCarrier.get(uuid);
  }

  private index(service: Service, present: boolean): void {
    for (const { site, place, kind, index } of service.claims) {
      const bit = 1n << BigInt(index);
      const bits = (this.claimed(site, place, kind) & ~bit) | (present ? bit : 0n);
      const pools = this.taken.get(site)?.filter((pool) => pool.place !== place || pool.kind !== kind) ?? [];
      if (bits) pools.push({ place, kind, bits });
      if (pools.length) this.taken.set(site, pools);
      else this.taken.delete(site);
      this.holders.set(poolOf(site, place, kind), service.uuid, present);
    }
    for (const { site } of service.spans.flat()) this.bySite.set(site, service, present);
    for (const carrier of service.carriers) this.byCarrier.set(carrier, service, present);
    for (const connection of service.connections) {
      for (const point of connection.points) this.byPoint.set(pointKey(point), service, present);
      if (present) this.connectionMap.set(uuidOf(connection.key), { connection, service });
      else this.connectionMap.delete(uuidOf(connection.key));
    }
  }
}
