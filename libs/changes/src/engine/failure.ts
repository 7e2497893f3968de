import type { Mounts } from '#mounts';
import { YangError } from '#yang';
import { formatPath } from '#yang-data';

const MAX_DEVICES_NAMED = 100;

export interface Failure {
  /** Absent if it failed before it was journalled. */
  readonly changeId?: string;
  /** Why each device failed, by node-id. */
  readonly causes: ReadonlyMap<string, unknown>;
  /** The devices that could not be put back. */
  readonly stranded?: readonly string[];
}

/** One error for each device, each with its `node-id` in `error-info`. The first says how the whole change ended. */
export function failureOf(mounts: Mounts, { changeId, causes, stranded = [] }: Failure): YangError {
  const infoOf = (nodeId: string): Record<string, string> => ({
    'node-id': nodeId,
    ...(changeId && { 'change-id': changeId }),
  });
  const ending = stranded.length
    ? `${stranded.length} of the devices could not be put back yet`
    : 'no device was changed';
  const errors = [...causes].slice(0, MAX_DEVICES_NAMED).flatMap(([nodeId, cause], index) => {
    if (!(cause instanceof YangError)) throw cause;
    const at = formatPath(mounts.pathOf(nodeId));
    return [cause, ...cause.others].map(({ tag, type, appTag, editId, path, message, info }, i) => {
      const place = path && path !== at ? path : undefined;
      const where = `${editId === undefined ? '' : `edit "${editId}": `}${place ? `${place}: ` : ''}`;
      const all = {
        ...info,
        ...infoOf(nodeId),
        ...(editId !== undefined && { 'edit-id': editId }),
        ...(place && { 'device-path': place }),
      };
      return new YangError(tag, at, `device "${nodeId}": ${where}${message}${index + i === 0 ? ` (${ending})` : ''}`, {
        type,
        appTag,
        info: all,
        cause,
      });
    });
  });
  for (const nodeId of stranded) {
    const message = `device "${nodeId}" may still have the change; Daymark keeps trying to undo it`;
    errors.push(new YangError('rollback-failed', formatPath(mounts.pathOf(nodeId)), message, { info: infoOf(nodeId) }));
  }
  return errors[0]!.with({ others: errors.slice(1) });
}
