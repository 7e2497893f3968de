import { Groups } from '../common.js';
import type { Device, Port } from '../devices/device.js';

/** The devices, and which of their degrees face each other by LLDP. */
export class Neighbourhood {
  readonly devices = new Map<string, Device>();
  private readonly byOwnName = new Groups<string, Device>();
  private readonly byNameHeard = new Groups<string, Device>();

  set(device: Device, present: boolean): void {
    if (present) this.devices.set(device.nodeId, device);
    else this.devices.delete(device.nodeId);
    this.byOwnName.set(device.ownName, device, present);
    for (const { system } of device.neighbours.values()) this.byNameHeard.set(system, device, present);
  }

  /** Two degrees face each other when one hears the other, and nothing that is heard on or of them says otherwise. */
  facing(port: Port): Port | undefined {
    const far = this.candidate(port);
    return far && far.nodeId !== port.nodeId && this.candidate(far) === port ? far : undefined;
  }

  /** The devices whose adjacencies can depend on this one. */
  around(device: Device): Device[] {
    const named = (name: string): Device[] => [this.devices.get(name) ?? [], this.byOwnName.get(name)].flat();
    const heard = [...device.neighbours.values()].map(({ system }) => system);
    return [...this.hearing(device), ...[device.nodeId, device.ownName, ...heard].flatMap(named)];
  }

  private candidate(port: Port): Port | undefined {
    const device = this.devices.get(port.nodeId)!;
    if (device.neighbours.has(port.tp)) return this.heardOn(device, port.tp);
    const claims = this.hearing(device).flatMap((other) =>
      [...other.neighbours.keys()]
        .filter((tp) => this.heardOn(other, tp) === port)
        .map((tp) => other.sites[0]!.ports.get(tp)),
    );
    return claims.length === 1 ? claims[0] : undefined;
  }

  private hearing({ nodeId, ownName }: Device): Device[] {
    return [...new Set([...this.byNameHeard.get(nodeId), ...this.byNameHeard.get(ownName)])];
  }

  /** The name under which an operator mounted a device counts for more than the name that a device gives itself. */
  private heardOn(device: Device, tp: string): Port | undefined {
    const { system, port } = device.neighbours.get(tp)!;
    const namesakes = this.byOwnName.get(system);
    const far = this.devices.get(system) ?? (namesakes.length === 1 ? namesakes[0] : undefined);
    const farTp = far?.lldpPorts.get(port);
    return farTp === undefined ? undefined : far!.sites[0]!.ports.get(farTp);
  }
}
