import { randomUUID } from 'node:crypto';
import { refuse } from '../common.js';
import { describePort, idOf, interfaceOfType, joinableTo, keyOf, type Port } from '../devices/device.js';
import type { CreateConnectivityServiceInput } from '../model.generated.js';
import { type Constraints, constraintsOf, meets, type Resources } from '../routing/constraints.js';
import type { Feasibility } from '../routing/feasibility.js';
import { routeTributary, spansFrom } from '../routing/tributary.js';
import { routeWavelength } from '../routing/wavelength.js';
import { connectionsOf } from './connections.js';
import { readOrder } from './order.js';
import { type Claim, isLowOrder, isUp, type Route, type Service, type ServiceKind } from './service.js';

type Ends = readonly [Port, Port];

const both = (ends: Ends, next: (port: Port) => Port): Ends => [next(ends[0]), next(ends[1])];

/** Turns one order into a service with a route. It reserves nothing: the caller stores the service, claims and all. */
class Planner {
  readonly claims: Claim[] = [];

  constructor(
    private readonly resources: Resources,
    private readonly feasibility: Feasibility,
    private readonly constraints: Constraints,
  ) {}

  async route(kind: ServiceKind, ends: Ends): Promise<Route> {
    const { resources, constraints, feasibility } = this;
    if (kind === 'ODU4') return this.overOtu4(ends);
    for (const end of ends) this.take(end);
    if (isLowOrder(kind)) return routeTributary(kind, ...ends, constraints, resources);
    if (kind === 'media-channel') return routeWavelength({ addDrop: ends, constraints }, resources, feasibility);
    const networks = kind === 'OTU4' ? ends : both(ends, (client) => this.take(this.networkPortFor(client)));
    const addDrop = both(networks, (port) => this.take(this.addDropPortFor(port)));
    return routeWavelength({ addDrop, networks, constraints }, resources, feasibility);
  }

  private overOtu4(ends: Ends): Route {
    const { inventory } = this.resources;
    const carrier = inventory.services.get(inventory.holdersOf(ends[0])[0] ?? '');
    if (carrier?.kind !== 'OTU4' || !carrier.ends.some((end) => keyOf(end) === ends[1].key)) {
      refuse(
        'data-missing',
        `there is no OTU4 service between ${ends.map(describePort).join(' and ')}; ODU4 needs one first`,
      );
    }
    if (!isUp(carrier)) refuse('data-missing', `the OTU4 service ${carrier.uuid} that would carry it is not up`);
    for (const end of ends) this.take(end, 'odu4');
    const spans = spansFrom(carrier, ends[0]);
    if (!meets(this.constraints, spans))
      refuse('resource-denied', `the OTU4 service ${carrier.uuid} does not meet the constraints`);
    return { spans, carriers: [carrier.uuid], claims: [] };
  }

  private networkPortFor(client: Port): Port {
    const { network, inventory } = this.resources;
    const paired = joinableTo(network.sites.get(client.site)!, client, 'network');
    const ready = paired.find((port) => network.linkAt(port)?.inService && inventory.holdersOf(port).length === 0);
    return ready ?? paired[0] ?? refuse('resource-denied', `${describePort(client)} is joined to no network port`);
  }

  private addDropPortFor(port: Port): Port {
    const link = this.resources.network.linkAt(port);
    return link?.z ?? refuse('resource-denied', `${describePort(port)} is not cabled to a ROADM in both directions`);
  }

  private take(port: Port, kind: 'port' | 'odu4' = 'port'): Port {
    const { network, inventory } = this.resources;
    const [holder] = inventory.holdersOf(port, kind);
    if (holder) refuse('in-use', `${describePort(port)} is in use by service ${holder}`);
    const foreign =
      kind === 'odu4' ? interfaceOfType(port, 'otnOdu') : (port.interfaces[0] ?? network.mateOf(port).interfaces[0]);
    if (foreign)
      refuse('in-use', `${describePort(port)} is in use: the device has the interface ${foreign.name} on it`);
    if (!network.works(port)) refuse('resource-denied', `${describePort(port)} is out of service`);
    if (!network.isConnected(port)) refuse('resource-denied', `${port.nodeId} is not connected`);
    this.claims.push({ site: port.site, place: port.tp, kind, index: 0 });
    return port;
  }
}

export async function planService(
  input: CreateConnectivityServiceInput,
  orderedBy: string,
  resources: Resources,
  feasibility: Feasibility,
): Promise<Service> {
  const { kind, ends: given, endPoints, constraint } = readOrder(input, resources.catalog);
  const ports = both(given, (port) => (port.direction === 'RX' ? resources.network.mateOf(port) : port));
  const planner = new Planner(resources, feasibility, constraintsOf(input, resources));
  const route = await planner.route(kind, ports);
  const routed = { ...route, uuid: randomUUID(), kind, ends: [idOf(ports[0]), idOf(ports[1])] as const };
  return {
    ...routed,
    claims: [...planner.claims, ...route.claims],
    connections: connectionsOf(routed, resources.inventory),
    endPoints,
    constraint,
    orderedBy,
    orderedAt: new Date().toISOString(),
    writes: [],
    status: 'creating',
  };
}
