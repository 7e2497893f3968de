import type { Access } from '#datastore';
import type { Mounts } from '#mounts';
import { YangError } from '#yang';
import { formatApiPath, isJsonObject, type Json, type JsonObject, type RequestContext } from '#yang-data';
import { statusOf } from '../changes.js';
import type { Difference } from '../differences.js';
import type { Comparison } from '../drift/snapshots.js';
import type { Progress } from '../engine/change-run.js';
import type { Participant } from '../engine/participant.js';
import type { ChangeRecord, PartRecord } from '../journal/history.js';
import type { AnyJson, ApplyOutput, CheckDriftOutput, ListChangesOutputChange } from '../model.generated.js';

type DeviceView = NonNullable<ApplyOutput['device']>[number];
export type DriftView = NonNullable<CheckDriftOutput['device']>[number];

const operationOf = ({ order, before, after }: Difference): 'created' | 'updated' | 'deleted' | 'reordered' =>
  order ? 'reordered' : before === undefined ? 'created' : after === undefined ? 'deleted' : 'updated';

/** Records as one caller may see them. It needs no schema, so it works while a device is down. */
export class View {
  private readonly reading: RequestContext;

  constructor(
    private readonly access: Access,
    private readonly mounts: Mounts,
    context: RequestContext,
  ) {
    this.reading = { ...context, action: 'get' };
  }

  /** Whether the caller may read any of the device's data. */
  knows(nodeId: string): boolean {
    return this.access.allowsAny(this.reading, this.mounts.pathOf(nodeId));
  }

  /** Nothing if it is another's change to devices that the caller may not know of. */
  change(change: ChangeRecord, progress?: Progress): ListChangesOutputChange | undefined {
    const own = change.user === this.reading.caller.id;
    const parts = change.parts.filter(({ nodeId }) => own || this.knows(nodeId));
    if (parts.length === 0) return undefined;
    return {
      'change-id': change.id,
      status: statusOf(change),
      kind: change.kind,
      time: change.time.toISOString(),
      user: change.user,
      comment: change.comment ?? undefined,
      reverts: change.reverts ?? undefined,
      'confirm-by': change.confirmBy?.toISOString(),
      progress,
      device: parts.map((part) => this.part(part)),
    };
  }

  planned(participant: Participant): DeviceView {
    const { nodeId, promise, differences, quoted } = participant;
    const netconf = quoted.every((path) => this.mayRead(nodeId, formatApiPath(path))) ? participant.netconf : undefined;
    return { 'node-id': nodeId, promise, netconf, ...this.differences(nodeId, differences) };
  }

  comparison({ nodeId, snapshotId, checked, drifted, differences }: Comparison): DriftView {
    const status = drifted ? 'drifted' : 'in-sync';
    return {
      'node-id': nodeId,
      status,
      checked: checked.toISOString(),
      'snapshot-id': snapshotId,
      ...this.differences(nodeId, differences),
    };
  }

  failedComparison(nodeId: string, error: unknown): DriftView {
    if (!(error instanceof YangError)) throw error;
    return { 'node-id': nodeId, status: 'unknown', problem: error.message };
  }

  /** The readable part of the value at a path. A list is shown only if all of it may be read. */
  value(nodeId: string, path: string, json: Json): Json | undefined {
    if (this.mayRead(nodeId, path)) return json;
    if (!isJsonObject(json)) return undefined;
    const members = Object.entries(json).map(([member, value]) => [
      member,
      member.startsWith('@') ? undefined : this.value(nodeId, `${path}/${member}`, value!),
    ]);
    const kept = members.filter(([, value]) => value !== undefined);
    return kept.length ? (Object.fromEntries(kept) as JsonObject) : undefined;
  }

  private part({ nodeId, promise, state, problem, differences }: PartRecord): DeviceView {
    // A device's error may quote any of its data.
    const told = state !== 'settled' && problem && this.mayRead(nodeId, '') ? problem : undefined;
    return {
      'node-id': nodeId,
      promise: promise ?? undefined,
      state,
      problem: told,
      ...this.differences(nodeId, differences),
    };
  }

  private differences(
    nodeId: string,
    all: readonly Difference[] = [],
  ): Pick<DeviceView, 'difference' | 'hidden-differences'> {
    const difference = all.flatMap((each) => {
      const [before, after] = [each.before, each.after].map((json) =>
        json === undefined ? undefined : (this.value(nodeId, each.path, json) as AnyJson),
      );
      return before === undefined && after === undefined
        ? []
        : [{ path: each.path, operation: operationOf(each), before, after }];
    });
    return { difference, 'hidden-differences': all.length - difference.length || undefined };
  }

  private mayRead(nodeId: string, path: string): boolean {
    return this.access.allows(this.reading, this.mounts.pathOf(nodeId), path);
  }
}
