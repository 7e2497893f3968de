import { Injectable } from '@nestjs/common';
import { Datastore } from '#datastore';
import { type MountedDevice, Mounts } from '#mounts';
import { YangError } from '#yang';
import { fromJson, type InnerNode, SYSTEM_CONTEXT, toJson } from '#yang-data';
import { type Difference, driftBetween, editsToward, moveTo } from '../differences.js';
import { tryEach } from '../engine/parallel.js';
import type { DeviceChange } from '../engine/participant.js';
import { Settler } from '../engine/settler.js';
import { History } from '../journal/history.js';
import { settingsOf } from '../settings.js';
import { type Comparison, Snapshots } from './snapshots.js';

interface Ours {
  readonly snapshotId: string;
  readonly tree: InnerNode;
  /** Whether changes were made through Daymark since the snapshot. */
  readonly amended: boolean;
}

/** Compares devices with ours: the latest snapshot, plus the changes made through Daymark since. It checks nobody's rights. */
@Injectable()
export class Drift {
  constructor(
    private readonly mounts: Mounts,
    private readonly datastore: Datastore,
    private readonly snapshots: Snapshots,
    private readonly history: History,
    private readonly settler: Settler,
  ) {}

  takeSnapshot(nodeId: string, user: string): Promise<Comparison> {
    return this.withConfiguration(nodeId, (_device, current) => this.accept(nodeId, user, current));
  }

  check(nodeId: string, { snapshotIfNone = false } = {}): Promise<Comparison> {
    return this.withConfiguration(nodeId, async (device, current) => {
      const ours = await this.oursOf(device);
      if (!ours && !snapshotIfNone)
        throw new YangError('data-missing', '', 'the device has no snapshot to compare with; take one first');
      const differences = ours ? driftBetween(ours.tree, current) : [];
      // A new snapshot spares the next check from replaying the history, and lets that history expire.
      if (!ours || (ours.amended && differences.length === 0))
        return this.accept(nodeId, SYSTEM_CONTEXT.caller.id, current);
      return this.record(nodeId, ours.snapshotId, differences);
    });
  }

  /** The change that puts ours back, or with an id, exactly that snapshot. */
  restorationOf(nodeId: string, snapshotId?: string): DeviceChange {
    return {
      nodeId,
      edits: async (device, current) => {
        const ours = await this.oursOf(device, snapshotId);
        if (!ours) throw new YangError('data-missing', '', 'there is no such snapshot of the device');
        return editsToward(device.schema, current, driftBetween(ours.tree, current), 'before');
      },
    };
  }

  /** Brings the recorded comparisons up to date. Where that fails, the next check will. */
  async afterRestoring(nodeIds: readonly string[]): Promise<void> {
    await tryEach(nodeIds, (nodeId) => this.check(nodeId));
  }

  private async oursOf({ nodeId, schema }: MountedDevice, snapshotId?: string): Promise<Ours | undefined> {
    const snapshot = await this.snapshots.find(nodeId, snapshotId);
    if (!snapshot) return undefined;
    // After an upgrade the device may no longer have a place for all of it.
    const leaveOut = (): void => undefined;
    let tree = fromJson(schema.root, snapshot.configuration, { onUnknown: leaveOut });
    let amended = false;
    for await (const { differences } of snapshotId ? [] : this.history.since(nodeId, snapshot.seq)) {
      tree = moveTo(schema, tree, differences, 'after', leaveOut);
      amended = true;
    }
    return { snapshotId: snapshot.id, tree, amended };
  }

  private async accept(nodeId: string, user: string, current: InnerNode): Promise<Comparison> {
    const keep = settingsOf(this.datastore)['snapshots-per-device'];
    return this.record(nodeId, await this.snapshots.add(nodeId, user, toJson(current), keep), []);
  }

  private async record(nodeId: string, snapshotId: string, differences: readonly Difference[]): Promise<Comparison> {
    const comparison = { nodeId, snapshotId, checked: new Date(), drifted: differences.length > 0, differences };
    await this.snapshots.saveComparison(comparison);
    return comparison;
  }

  /** Holds the device's turn, so that none of our own writes is half done while we look. */
  private async withConfiguration<T>(
    nodeId: string,
    work: (device: MountedDevice, current: InnerNode) => Promise<T>,
  ): Promise<T> {
    const device = this.mounts.require(nodeId);
    const turn = device.writable && (await device.takeTurn());
    try {
      if (turn) await this.settler.clear(device, turn);
      const current = await device.target.read({ path: [], content: 'config' }, SYSTEM_CONTEXT);
      return await work(device, (current ?? fromJson(device.schema.root, {})) as InnerNode);
    } finally {
      await turn?.release();
    }
  }
}
