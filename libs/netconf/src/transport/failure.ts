export type ConnectFailure =
  | 'refused'
  /** The name does not resolve, or there is no route. */
  | 'unreachable'
  | 'timed-out'
  /** The device refused our password, key or certificate. */
  | 'authentication'
  /** There is no SSH algorithm or TLS version in common. */
  | 'algorithms'
  /** We refused the device's host key or certificate. */
  | 'host-key'
  /** The device hung up before the session was set up. */
  | 'closed'
  /** What answered does not speak SSH, TLS or NETCONF. */
  | 'protocol'
  /** Our own key, certificate or choice of algorithms cannot be used. */
  | 'settings'
  | 'aborted';

export type SshAlgorithmKind = 'kex' | 'hostKey' | 'cipher' | 'mac';

export interface ConnectErrorOptions extends ErrorOptions {
  /** The kind of SSH algorithm that could not be agreed, and the device's own list. */
  readonly offer?: { readonly kind: SshAlgorithmKind; readonly algorithms: readonly string[] };
}

/** Why no session came about. The message never holds a secret. */
export class ConnectError extends Error {
  override readonly name = 'ConnectError';
  readonly offer: ConnectErrorOptions['offer'];

  constructor(
    readonly reason: ConnectFailure,
    message: string,
    options: ConnectErrorOptions = {},
  ) {
    super(message, options);
    this.offer = options.offer;
  }
}

const BY_CODE: readonly (readonly [RegExp, ConnectFailure, string])[] = [
  [/^ECONNREFUSED$/, 'refused', 'the connection was refused'],
  [/^(ENOTFOUND|EAI_)/, 'unreachable', 'the host name does not resolve'],
  [/^E(HOST|NET)(UNREACH|DOWN)$|^EADDRNOTAVAIL$/, 'unreachable', 'there is no route to the host'],
  [/^ETIMEDOUT$/, 'timed-out', 'the connection timed out'],
  [/^(ECONNRESET|EPIPE)$/, 'closed', 'the device closed the connection'],
  // Not `settings`, which is never tried again: the shortage may pass.
  [/^E[MN]FILE$/, 'unreachable', 'this process may open no more sockets; raise its limit of open files'],
  [/^ERR_SOCKET_BAD_PORT$/, 'settings', 'the port is not valid'],
  [/ALERT_.*(CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)/, 'authentication', 'the device refused our certificate'],
  [/PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL|HANDSHAKE_FAILURE/, 'algorithms', 'no TLS version or cipher is in common'],
  [/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/, 'protocol', 'the device does not speak TLS on this port'],
];

/** Classifies an error of the socket or of TLS. */
export function connectErrorOf(cause: unknown): ConnectError {
  if (cause instanceof ConnectError) return cause;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  const known = BY_CODE.find(([pattern]) => pattern.test(code));
  return new ConnectError(known?.[1] ?? 'protocol', known ? `${known[2]} (${code})` : message, { cause });
}

export interface Patience {
  /** Defaults to 20 seconds. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** Calls `giveUp` at the deadline or on abort, unless the returned function is called first. */
export function watch(
  { timeoutMs = 20_000, signal }: Patience,
  awaited: () => string,
  giveUp: (error: ConnectError) => void,
): () => void {
  const abort = (): void => giveUp(new ConnectError('aborted', 'the attempt to connect was cancelled'));
  const expire = (): void => giveUp(new ConnectError('timed-out', `no ${awaited()} within ${timeoutMs} ms`));
  const timer = signal?.aborted ? setTimeout(abort) : setTimeout(expire, timerDelay(timeoutMs));
  signal?.addEventListener('abort', abort);
  return () => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  };
}

/** Node fires a timer at once if its delay does not fit in 31 bits. */
export function timerDelay(ms: number): number {
  return Math.min(ms, 2 ** 31 - 1);
}
