import { refuse } from '../common.js';
import { describePort, interfaceOfType, type Port, type PortId, type Tributary } from '../devices/device.js';
import type { Interface } from '../devices/openroadm.generated.js';
import { slotRange } from '../devices/spectrum.js';
import type { Network } from '../network/network.js';
import {
  isLowOrder,
  LOW_ORDER,
  type LowOrderKind,
  networkEnds,
  roadmCrossings,
  type Service,
  SERVICE_KINDS,
  xponderCrossings,
} from '../services/service.js';
import * as make from './interfaces.js';
import { type DeviceWrites, IN_USE } from './writes.js';

/** OpenROADM's launch power for a channel: 9 dB under the loss of the span, and at most 2 dBm. */
function launchPower(line: Port): string | undefined {
  const settings = interfaceOfType(line, 'opticalTransport')?.['org-openroadm-optical-transport-interfaces:ots'];
  const loss = Number(settings?.['span-loss-transmit']);
  return loss > 0 ? Math.min(loss - 9, 2).toFixed(2) : undefined;
}

class Rendering {
  readonly devices = new Map<string, DeviceWrites>();

  constructor(
    private readonly service: Service,
    private readonly network: Network,
    private readonly othersOn: (nodeId: string) => readonly DeviceWrites[],
  ) {}

  run(): void {
    const { kind, ends, channel } = this.service;
    if (isLowOrder(kind)) return this.tributary(kind);
    if (channel === undefined) return ends.forEach((end) => this.add(end, make.odu4(this.port(end), 'tributaries')));
    for (const [from, to] of roadmCrossings(this.service)) this.crossRoadm(this.port(from), this.port(to), channel);
    if (kind === 'media-channel') return;
    const networks = networkEnds(this.service);
    for (const [i, id] of networks.entries()) {
      const port = this.use(id);
      this.add(port, ...make.wavelength(port, networks[1 - i]!, channel));
      if (kind === '100GE') this.add(port, make.odu4(port, 'ethernet'), make.ethernet(this.use(ends[i]!), 100));
    }
  }

  private crossRoadm(a: Port, z: Port, channel: number): void {
    const { network } = this;
    for (const port of new Set([a, network.mateOf(a), z, network.mateOf(z)])) {
      const mc = port.role === 'line' ? make.mediaChannel(port, channel, this.omsOn(port)) : undefined;
      this.add(port, ...(mc ? [mc] : []), make.networkMediaChannel(port, channel, mc?.name));
    }
    for (const [from, to] of [[a, z] as const, [z, a] as const]) {
      this.on(from).roadmConnections.push({
        'connection-name': `${from.mate}-${to.tp}-${slotRange(channel)}`,
        source: { 'src-if': make.networkMediaChannelName(from.mate, channel) },
        destination: { 'dst-if': make.networkMediaChannelName(to.tp, channel) },
        opticalControlMode: 'power',
        'target-output-power': launchPower(to),
      });
    }
  }

  /** The name of the degree's OMS interface, which is added, with its OTS, if it is missing. */
  private omsOn(port: Port): string {
    const shared = this.othersOn(port.nodeId).flatMap(({ lineInterfaces }) => lineInterfaces);
    const need = (type: string, fresh: Interface): string => {
      const ours = shared.find(({ name }) => name === fresh.name);
      const theirs = ours ? undefined : interfaceOfType(port, type);
      if (!theirs) this.on(port).lineInterfaces.push(ours ?? fresh);
      return (theirs ?? fresh).name;
    };
    return need('openROADMOpticalMultiplex', make.oms(port, need('opticalTransport', make.ots(port))));
  }

  private tributary(kind: LowOrderKind): void {
    const { uuid, tributaries = [] } = this.service;
    const { odu } = LOW_ORDER[kind];
    const terminate = (id: PortId, place: Tributary | undefined): { tp: string; name: string } => {
      const port = place ? this.port(id) : this.use(id);
      const ethernet = make.ethernet(port, SERVICE_KINDS[kind].gbps);
      const stack = place
        ? [make.tributaryOdu(port, kind, uuid, place)]
        : [ethernet, make.clientOdu(port, kind, uuid, ethernet.name)];
      this.add(port, ...stack);
      return { tp: port.tp, name: stack.at(-1)!.name };
    };
    for (const [i, [from, to]] of xponderCrossings(this.service).entries()) {
      const sides = [terminate(from, tributaries[i - 1]), terminate(to, tributaries[i])];
      // A client is always the source. Many ODUs can pass between two network ports, so there the name needs more.
      const [source, destination] = i === tributaries.length ? sides.reverse() : sides;
      const isTransit = i > 0 && i < tributaries.length;
      this.on(from).oduConnections.push({
        'connection-name': `${source!.tp}-${odu}-x-${destination!.tp}-${odu}${isTransit ? `:${uuid}` : ''}`,
        source: { 'src-if': source!.name },
        destination: { 'dst-if': destination!.name },
        direction: 'bidirectional',
      });
    }
  }

  /** Marks the pack of an xponder's port as in use. */
  private use(id: PortId): Port {
    const port = this.port(id);
    const { packs } = this.on(port);
    const isIt = ({ name }: { name: string }): boolean => name === port.pack;
    const shared = this.othersOn(port.nodeId)
      .flatMap((other) => other.packs)
      .find(isIt);
    const stateBefore = this.network.devices.get(port.nodeId)?.packStates.get(port.pack);
    if (!packs.some(isIt) && (shared || stateBefore !== IN_USE)) packs.push(shared ?? { name: port.pack, stateBefore });
    return port;
  }

  private port(id: PortId): Port {
    return this.network.port(id) ?? refuse('resource-denied', `${describePort(id)} is gone`);
  }

  private add(port: PortId, ...interfaces: Interface[]): void {
    this.on(port).interfaces.push(...interfaces);
  }

  private on({ nodeId }: PortId): DeviceWrites {
    if (!this.devices.has(nodeId)) {
      this.devices.set(nodeId, {
        nodeId,
        interfaces: [],
        roadmConnections: [],
        oduConnections: [],
        lineInterfaces: [],
        packs: [],
      });
    }
    return this.devices.get(nodeId)!;
  }
}

/** What each device must hold for a service. `othersOn` gives what the other services have on a device. */
export function render(
  service: Service,
  network: Network,
  othersOn: (nodeId: string) => readonly DeviceWrites[],
): DeviceWrites[] {
  const rendering = new Rendering(service, network, othersOn);
  rendering.run();
  return [...rendering.devices.values()];
}
