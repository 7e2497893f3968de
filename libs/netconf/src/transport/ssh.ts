import ssh2, { type AnyAuthMethod, type NegotiatedAlgorithms } from 'ssh2';
import { ConnectError, connectErrorOf, type SshAlgorithmKind } from './failure.js';
import { algorithmsFor, mismatchOf, type SshAlgorithms } from './ssh-algorithms.js';
import { publicKeyOf, type SshPrivateKey, type SshPublicKey } from './ssh-keys.js';
import { type Endpoint, establish, type Handshake } from './tcp.js';
import { StreamTransport, type Transport } from './transport.js';

export interface SshCredentials {
  readonly username: string;
  /** Several are tried in turn. Each also answers keyboard-interactive prompts. */
  readonly password?: string | readonly string[];
  /** Tried before any password. */
  readonly key?: SshPrivateKey;
}

export type SshOptions = Endpoint & {
  /** A function is asked once the host key is accepted, since that key is what identifies a device that calls home. */
  readonly credentials: SshCredentials | ((hostKey: SshPublicKey) => SshCredentials | Promise<SshCredentials>);
  /**
   * Asked once the device has proved that it holds the key, and before any credential is sent. It may throw a
   * `ConnectError` to give its own reason. Without it any key is accepted.
   */
  readonly verifyHostKey?: (hostKey: SshPublicKey) => boolean | Promise<boolean>;
  readonly algorithms?: SshAlgorithms;
};

export interface SshTransport extends Transport {
  readonly hostKey: SshPublicKey;
  /** `mac` is empty with a cipher that authenticates by itself. */
  readonly negotiated: Readonly<Record<SshAlgorithmKind, string>>;
  /** The method that the device accepted. */
  readonly authentication: string;
}

const MAX_OPENING_READS = 64;

/** NETCONF over SSH (RFC 6242). We are the SSH client even when the device called. */
export function connectSsh(options: SshOptions): Promise<SshTransport> {
  return establish(options, (handshake) => new SshLogin(options, handshake).start());
}

class SshLogin {
  private readonly client = new ssh2.Client();
  private opening: Buffer[] = [];
  private hostKey: SshPublicKey | undefined;
  private negotiated: SshTransport['negotiated'] | undefined;
  private username = '';
  private attempts: AnyAuthMethod[] | undefined;
  private authentication = '';
  private transport: StreamTransport | undefined;

  constructor(
    private readonly options: SshOptions,
    private readonly handshake: Handshake<SshTransport>,
  ) {}

  start(): void {
    const { client, handshake } = this;
    const { socket } = handshake;
    const record = (bytes: Buffer): void => void (this.opening.length < MAX_OPENING_READS && this.opening.push(bytes));
    client.on('error', (error) => (this.transport ? this.transport.fail(error) : handshake.fail(this.explain(error))));
    client.once('handshake', ({ kex, serverHostKey, cs }: NegotiatedAlgorithms) => {
      socket.off('data', record);
      this.opening = [];
      this.negotiated = { kex, hostKey: serverHostKey, cipher: cs.cipher, mac: cs.mac };
      handshake.awaiting('answer to the login');
    });
    client.once('ready', () => this.openSubsystem());
    handshake.awaiting('SSH handshake');
    try {
      client.connect({
        sock: socket,
        username: '',
        readyTimeout: 0,
        algorithms: algorithmsFor(this.options.algorithms),
        // ssh2 asks this before it checks the signature, and again at each new key exchange.
        hostVerifier: (blob: Buffer) => (this.hostKey ??= publicKeyOf(blob)).base64 === blob.toString('base64'),
        authHandler: (allowed: string[] | null, _partial: boolean, next: (attempt: AnyAuthMethod) => void) => {
          this.nextAttempt(allowed).then(next).catch(handshake.fail);
        },
      });
    } catch (cause) {
      throw new ConnectError('settings', (cause as Error).message, { cause });
    }
    socket.on('data', record);
  }

  /** @param allowed The methods that the device takes, known after the first refusal. */
  private async nextAttempt(allowed: readonly string[] | null): Promise<AnyAuthMethod> {
    this.attempts ??= await this.planAttempts();
    for (let attempt; (attempt = this.attempts.shift());) {
      this.authentication = attempt.type;
      if (!allowed || allowed.includes(attempt.type)) return attempt;
    }
    const methods = allowed?.join(', ') || 'no other method';
    throw new ConnectError(
      'authentication',
      `the device refused the login of "${this.username}" (it takes ${methods})`,
    );
  }

  private async planAttempts(): Promise<AnyAuthMethod[]> {
    const { credentials, verifyHostKey } = this.options;
    const hostKey = this.hostKey!;
    if (verifyHostKey && !(await verifyHostKey(hostKey))) {
      throw new ConnectError(
        'host-key',
        `the device's host key ${hostKey.type} ${hostKey.fingerprint} is not accepted`,
      );
    }
    const { username, password, key } = typeof credentials === 'function' ? await credentials(hostKey) : credentials;
    this.username = username;
    const attempts: AnyAuthMethod[] = key ? [{ type: 'publickey', username, key }] : [];
    for (const each of [password ?? []].flat()) {
      attempts.push(
        { type: 'password', username, password: each },
        {
          type: 'keyboard-interactive',
          username,
          prompt: (_name, _instructions, _language, prompts, finish) => finish(prompts.map(() => each)),
        },
      );
    }
    return attempts.length > 0 ? attempts : [{ type: 'none', username }];
  }

  private openSubsystem(): void {
    const { handshake, hostKey, negotiated, authentication } = this;
    this.attempts = [];
    handshake.awaiting('start of the netconf subsystem');
    this.client.subsys('netconf', (cause, channel) => {
      if (cause) {
        return handshake.fail(
          new ConnectError('protocol', 'the device has no "netconf" subsystem on this port', { cause }),
        );
      }
      // Unread, it would use up the channel's window.
      channel.stderr.resume();
      const transport = (this.transport = new StreamTransport('ssh', handshake.socket, channel));
      handshake.succeed(Object.assign(transport, { hostKey: hostKey!, negotiated: negotiated!, authentication }));
    });
  }

  private explain(cause: Error & { level?: string; code?: unknown }): ConnectError {
    if (cause.level === 'client-socket') return connectErrorOf(cause);
    const opening = Buffer.concat(this.opening);
    const mismatch = mismatchOf(cause, opening);
    if (mismatch) return mismatch;
    if (!this.negotiated && !opening.includes('SSH-')) {
      return opening.length === 0
        ? new ConnectError('closed', 'the device hung up before the SSH handshake', { cause })
        : new ConnectError('protocol', 'the device does not speak SSH on this port', { cause });
    }
    // A device that has had enough of wrong passwords says so in a disconnect message, which has a numeric code.
    const refusedLogin = this.attempts && typeof cause.code === 'number' && /auth/i.test(cause.message);
    return new ConnectError(refusedLogin ? 'authentication' : 'protocol', `SSH failed: ${cause.message}`, { cause });
  }
}
