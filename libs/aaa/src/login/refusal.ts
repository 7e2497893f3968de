/** A login that did not succeed. `message` is for the caller; `reason`, which says more, is for the audit log. */
export class LoginRefusal extends Error {
  override readonly name = 'LoginRefusal';

  constructor(
    message: string,
    readonly reason = message,
    /** The user that was claimed, if any. */
    readonly userid = '',
    /** Set when the credential was not even looked at. */
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }

  get status(): number {
    return this.retryAfterSeconds === undefined ? 401 : 429;
  }
}
