import { setTimeout as sleep } from 'node:timers/promises';
import type { MountedDevice, Mounts } from '#mounts';
import type { Logger } from '#runtime';
import { Turns } from '../common.js';
import { describeDevice } from '../devices/describe.js';
import { DeviceWatch, isOpenRoadm, type Part } from '../devices/device-watch.js';
import type { Records } from '../storage/records.js';
import type { Network } from './network.js';

/** How long after a device connects requests wait for it to be discovered. */
const GRACE_MS = 3000;

/** Puts each mounted OpenROADM device into the network, and keeps it there until it is unmounted. */
export class Discovery {
  private readonly watches = new Map<string, DeviceWatch>();
  private readonly arriving = new Set<Promise<unknown>>();
  private readonly writes = new Turns();
  /** Stored, since the UUID of a link depends on which of its ROADMs was mounted later. */
  private ranks = new Map<string, number>();
  private lastRank = 0;

  constructor(
    private readonly network: Network,
    private readonly mounts: Mounts,
    private readonly records: Records,
    private readonly log: Logger,
  ) {}

  async load(): Promise<void> {
    this.ranks = await this.records.all<number>('rank');
    for (const rank of this.ranks.values()) this.lastRank = Math.max(this.lastRank, rank);
  }

  /** @param onUnmounted Hears of a device that is unmounted before it was discovered in this term. */
  start(term: AbortSignal, onUnmounted: (nodeId: string) => void): void {
    const subscriptions = [
      this.mounts.onConnected((device) => this.connected(device)),
      this.mounts.onDisconnected(({ nodeId }) => this.disconnected(nodeId)),
      this.mounts.onStatus(({ nodeId, status }) => {
        if (status !== 'removed' || !this.ranks.delete(nodeId)) return;
        this.store(nodeId, () => this.records.remove('rank', nodeId));
        if (this.network.devices.has(nodeId)) this.network.setDevice(nodeId, undefined);
        else onUnmounted(nodeId);
      }),
    ];
    term.addEventListener('abort', () => {
      for (const subscription of subscriptions) subscription.close();
      for (const watch of this.watches.values()) watch.stop();
    });
  }

  /** Whether the device has been seen, and not unmounted since. After a start it may not be in the network yet. */
  expects(nodeId: string): boolean {
    return this.ranks.has(nodeId);
  }

  /** A client that has seen a device connect expects to find it in the topology. */
  async caughtUp(): Promise<void> {
    await Promise.all(this.arriving);
  }

  /** Reads parts of the devices again. Those that are not connected will be read when they are. */
  async refresh(nodeIds: readonly string[], parts: readonly Part[]): Promise<void> {
    await Promise.all(nodeIds.flatMap((nodeId) => this.watches.get(nodeId)?.refresh(parts) ?? []));
  }

  private connected(device: MountedDevice): void {
    const { nodeId } = device;
    if (!isOpenRoadm(device)) return this.network.setDevice(nodeId, undefined);
    const rank = this.ranks.get(nodeId) ?? ++this.lastRank;
    if (!this.ranks.has(nodeId)) this.store(nodeId, () => this.records.put('rank', nodeId, rank));
    this.ranks.set(nodeId, rank);
    const watch = new DeviceWatch(device, this.log, (data) =>
      this.network.setDevice(nodeId, describeDevice(nodeId, rank, data)),
    );
    this.watches.set(nodeId, watch);
    const arrival = Promise.race([watch.resynchronise(), sleep(GRACE_MS, undefined, { ref: false })]);
    this.arriving.add(arrival);
    void arrival.then(() => this.arriving.delete(arrival));
  }

  /** Light goes on flowing when a session drops, so ports and links keep the state that was last seen. */
  private disconnected(nodeId: string): void {
    this.watches.get(nodeId)?.stop();
    this.watches.delete(nodeId);
    const device = this.network.devices.get(nodeId);
    if (device) this.network.setDevice(nodeId, { ...device, connected: false });
  }

  private store(nodeId: string, write: () => Promise<void>): void {
    this.writes
      .take([nodeId], write)
      .catch((err: unknown) => this.log.warn({ err, nodeId }, 'could not store the order of mounting'));
  }
}
