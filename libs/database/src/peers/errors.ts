import { type ErrorTag, YangError, type YangErrorOptions } from '#yang';
import { explainUnavailable } from '../unavailable.js';

/** Another replica gave no answer. If the call was `sent`, it may have been carried out. */
export class UnreachableError extends YangError {
  constructor(
    readonly sent: boolean,
    reason: string,
  ) {
    super('resource-denied-transport', '', `another replica serves this, and did not answer: ${reason}`, {
      type: 'transport',
    });
  }
}

/** A `YangError` as JSON. */
export interface PackedError extends Pick<YangErrorOptions, 'type' | 'appTag' | 'info' | 'editId'> {
  readonly tag: ErrorTag;
  readonly path: string;
  readonly message: string;
  readonly others: readonly PackedError[];
}

export function packError({ tag, path, message, type, appTag, info, editId, others }: YangError): PackedError {
  return { tag, path, message, type, appTag, info, editId, others: others.map(packError) };
}

export function unpackError({ tag, path, message, others, ...options }: PackedError): YangError {
  return new YangError(tag, path, message, { ...options, others: others.map(unpackError) });
}

/** What a fault of our own says stays in this replica's log, as it would for a client. */
export function asRefusal(thrown: unknown, onFault: (fault: unknown) => void): YangError {
  const error = explainUnavailable(thrown);
  if (error instanceof YangError) return error;
  onFault(error);
  return new YangError('operation-failed', '', 'the replica that serves this failed; its log says why');
}
