/** The error tags of RFC 6241 appendix A, and OpenDaylight's tag for a device that cannot be reached. */
export const ERROR_TAGS = [
  'in-use',
  'invalid-value',
  'too-big',
  'missing-attribute',
  'bad-attribute',
  'unknown-attribute',
  'missing-element',
  'bad-element',
  'unknown-element',
  'unknown-namespace',
  'access-denied',
  'lock-denied',
  'resource-denied',
  'rollback-failed',
  'data-exists',
  'data-missing',
  'operation-not-supported',
  'operation-failed',
  'partial-operation',
  'malformed-message',
  'resource-denied-transport',
] as const;

export type ErrorTag = (typeof ERROR_TAGS)[number];
export type ErrorType = 'transport' | 'rpc' | 'protocol' | 'application';

export interface YangErrorOptions extends ErrorOptions {
  /** Defaults to `application`. */
  readonly type?: ErrorType;
  readonly appTag?: string;
  /** The members of `error-info`, such as `bad-element` or `session-id`. */
  readonly info?: Readonly<Record<string, string>>;
  /** Further errors that belong in the same reply. */
  readonly others?: readonly YangError[];
  /** The `id` of the edit that failed, when it was one of several. */
  readonly editId?: string;
}

/** The one error type of Daymark. Each protocol edge translates it once. */
export class YangError extends Error {
  override readonly name = 'YangError';
  readonly type: ErrorType;
  readonly appTag: string | undefined;
  readonly info: Readonly<Record<string, string>> | undefined;
  readonly others: readonly YangError[];
  readonly editId: string | undefined;

  /** @param path An RFC 7951 instance-identifier, or the empty string when the error has no place in the data. */
  constructor(
    readonly tag: ErrorTag,
    readonly path: string,
    message: string,
    options: YangErrorOptions = {},
  ) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.type = options.type ?? 'application';
    this.appTag = options.appTag;
    this.info = options.info;
    this.others = options.others ?? [];
    this.editId = options.editId;
  }

  /** A copy with more known, for code that learns the place or the edit only as the error passes through. */
  with(changes: YangErrorOptions & { readonly path?: string }): YangError {
    const { type, appTag, info, others, editId, cause } = this;
    const options = { type, appTag, info, others, editId, cause, ...changes };
    return new YangError(this.tag, changes.path ?? this.path, this.message, options);
  }
}
