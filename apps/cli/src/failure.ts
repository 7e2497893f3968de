const BUGS = [TypeError, ReferenceError, RangeError];

/** What the user reads when a command fails: the message alone, unless the fault is ours. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return `daymark: ${String(error)}`;
  if (BUGS.some((kind) => error instanceof kind)) return `daymark: ${error.stack}`;
  const place =
    'tag' in error && 'path' in error && typeof error.path === 'string' && error.path ? `${error.path}: ` : '';
  return `daymark: ${place}${error.message}`;
}
