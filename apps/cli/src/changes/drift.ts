import type { CheckDriftOutput } from '#changes';
import { Remote, type RemoteFlags } from '../remote.js';
import { callChanges, DIFFERS, printJson, UNFINISHED } from './call.js';
import { makeChange } from './change.js';
import { formatDifferences, line } from './diff.js';

export interface DriftFlags extends RemoteFlags {
  readonly accept?: boolean;
  readonly restore?: boolean;
  readonly json?: boolean;
}

/** Returns the exit status. A device that could not be compared is a failure, whatever the others show. */
export async function drift(nodeIds: readonly string[], flags: DriftFlags): Promise<number> {
  const input = nodeIds.length ? { 'node-id': [...new Set(nodeIds)] } : {};
  const { device = [] } = await callChanges<CheckDriftOutput>(
    new Remote(flags),
    flags.accept ? 'take-snapshot' : 'check-drift',
    input,
  );
  if (device.length === 0)
    throw new Error(
      flags.accept ? 'no device is connected' : 'no device has a snapshot; take them with `daymark drift --accept`',
    );
  const drifted = device.filter(({ status }) => status === 'drifted').map((each) => each['node-id']);
  const failed = device.some(({ status }) => status === 'unknown');
  const restoring = flags.restore && drifted.length > 0;
  if (flags.json && !restoring) printJson(device);
  for (const each of flags.json ? [] : device) {
    const status = each.problem ?? (flags.accept ? 'snapshot taken' : each.status);
    process.stdout.write(line(`${each['node-id']}: ${status}`, 'bold') + (restoring ? '' : formatDifferences(each)));
  }
  const status = restoring ? await makeChange('restore', { 'node-id': drifted }, flags) : drifted.length ? DIFFERS : 0;
  return failed && status !== UNFINISHED ? 1 : status;
}
