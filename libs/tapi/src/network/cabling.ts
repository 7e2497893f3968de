import { listed, lookUp, quoted, refuse, uuidOf } from '../common.js';
import { describePort, idOf, keyOf, type Port, type PortRole } from '../devices/device.js';
import type { Inventory } from '../services/inventory.js';
import type { Records } from '../storage/records.js';
import { type Cable, farEnd, linkKey, type Network } from './network.js';

export interface CableEnd {
  readonly site: string;
  readonly tp: string;
  readonly role: PortRole;
}

/** The fibres that operators declare. The caller lets in one request at a time. */
export class Cabling {
  constructor(
    private readonly network: Network,
    private readonly inventory: Inventory,
    private readonly records: Records,
  ) {}

  /** Returns the UUID of the link. Declaring what is known already changes nothing. */
  async declare(from: CableEnd, to: CableEnd, fibres: 'forward' | 'backward' | 'both'): Promise<string> {
    const [a, z] = [this.portAt(from), this.portAt(to)];
    if (a.site === z.site) refuse('invalid-value', `a link cannot join ${a.site} to itself`);
    this.checkFree(a, z);
    this.checkFree(z, a);
    const known = this.network.cableAt(a);
    // A link that LLDP found keeps its direction, and so its UUID.
    const [first, second] = this.network.linkAt(a)?.a.key === z.key ? [z, a] : [a, z];
    const cable: Cable = {
      ...(known ?? { uuid: uuidOf(linkKey(first, second)), a: idOf(first), z: idOf(second) }),
      forward: fibres !== 'backward' || Boolean(known?.forward),
      backward: fibres !== 'forward' || Boolean(known?.backward),
    };
    await this.records.put('cable', cable.uuid, cable);
    this.network.setCable(cable, true);
    return cable.uuid;
  }

  async remove(uuid: string): Promise<void> {
    if (this.network.links.get(uuid)?.source === 'lldp') {
      refuse('invalid-value', `link ${uuid} was found by LLDP, and stays for as long as the ROADMs report it`);
    }
    const cable = lookUp('declared link', uuid, () => this.network.cables.get(uuid));
    const users = this.inventory
      .at(cable.a.site)
      .filter(({ spans }) => spans.flat().some((end) => keyOf(end) === keyOf(cable.a)));
    if (users.length) refuse('in-use', `link ${uuid} carries the services ${listed(users.map((it) => it.uuid))}`);
    await this.records.remove('cable', uuid);
    this.network.setCable(cable, false);
  }

  private portAt({ site: name, tp, role }: CableEnd): Port {
    const site = lookUp(role === 'network' ? 'xponder' : 'ROADM', name, () => this.network.sites.get(name));
    const port = site.ports.get(tp);
    if (port?.role !== role) refuse('invalid-value', `${site.name} has no ${role} port ${quoted(tp)}`);
    return port.direction === 'RX' ? this.network.mateOf(port) : port;
  }

  private checkFree(port: Port, far: Port): void {
    const cable = this.network.cableAt(port);
    const link = this.network.linkAt(port);
    const taken = cable ? (keyOf(cable.a) === port.key ? cable.z : cable.a) : link && farEnd(link, port);
    if (taken && keyOf(taken) !== far.key) {
      refuse('in-use', `${describePort(port)} is joined to ${describePort(taken)} by link ${(cable ?? link)!.uuid}`);
    }
    const [user] = this.inventory.holdersOf(port);
    if (user && !taken) refuse('in-use', `${describePort(port)} is in use by service ${user}`);
  }
}
