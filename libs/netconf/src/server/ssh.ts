import { createHash, timingSafeEqual } from 'node:crypto';
import type { Socket } from 'node:net';
import ssh2, {
  type KexAlgorithm,
  type Algorithms,
  type AuthContext,
  type AuthenticationType,
  type Connection,
} from 'ssh2';
import type { Quirks } from '../quirks/names.js';
import { ConnectError } from '../transport/failure.js';
import { DEFAULT_SSH_ALGORITHMS } from '../transport/ssh-algorithms.js';
import type { SshPrivateKey } from '../transport/ssh-keys.js';
import { establish } from '../transport/tcp.js';
import { StreamTransport, type Transport } from '../transport/transport.js';

export interface SshAccess {
  readonly protocol: 'ssh';
  /** At most one of each type. */
  readonly hostKeys: readonly SshPrivateKey[];
  readonly username: string;
  readonly password?: string;
  /** Lines as in `authorized_keys`, without options. */
  readonly authorizedKeys?: readonly string[];
}

export interface Login {
  readonly transport: Transport;
  readonly username: string;
}

/** Generous, since a client that mounts thousands of devices at once is slow with each. */
export const LOGIN_TIMEOUT_MS = 120_000;
const MAX_LOGIN_ATTEMPTS = 20;
const REKEY_AFTER_WRITES = 3;
/** ssh2 cannot serve a group exchange. */
const KEX = DEFAULT_SSH_ALGORITHMS.kex.filter((name) => !name.includes('group-exchange')) as KexAlgorithm[];

function algorithmsFor(quirks: Quirks): Algorithms {
  return {
    kex: quirks.has('sha1-kex') ? ['diffie-hellman-group14-sha1'] : KEX,
    cipher: quirks.has('cbc-ciphers') ? ['aes128-cbc', 'aes256-cbc'] : undefined,
    compress: ['none'],
  };
}

/** Is the SSH server on a connected socket, until the client has logged in and asked for the `netconf` subsystem. */
export function acceptSsh(socket: Socket, access: SshAccess, quirks: Quirks): Promise<Login> {
  return establish({ socket, timeoutMs: LOGIN_TIMEOUT_MS }, (handshake) => {
    handshake.awaiting('SSH login');
    let transport: StreamTransport | undefined;
    let attempts = 0;
    const serve = (client: Connection): void => {
      client.on('error', (error) => (transport ? transport.fail(error) : handshake.fail(error)));
      client.on('authentication', (context) => {
        if (++attempts <= MAX_LOGIN_ATTEMPTS) authenticate(context, access, quirks);
        else handshake.fail(new ConnectError('authentication', 'too many attempts to log in'));
      });
      client.on('session', (acceptSession) => {
        acceptSession().on('subsystem', (accept, reject, { name }) => {
          if (name !== 'netconf' || transport) return reject?.();
          transport = new StreamTransport('ssh', socket, accept());
          if (quirks.has('rekeys')) rekeyOften(transport, client);
          handshake.succeed({ transport, username: access.username });
        });
      });
    };
    const hostKeys = access.hostKeys.map((key) => ({ key }));
    new ssh2.Server({ hostKeys, algorithms: algorithmsFor(quirks), ident: 'Daymark' }, serve).injectSocket(socket);
  });
}

function rekeyOften(transport: Transport, client: Connection): void {
  const write = transport.write.bind(transport);
  let writes = 0;
  transport.write = (data) => {
    write(data);
    if (++writes % REKEY_AFTER_WRITES === 0) client.rekey();
  };
}

function sameSecret(given: string | undefined, expected: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return given !== undefined && expected !== undefined && timingSafeEqual(digest(given), digest(expected));
}

function authenticate(context: AuthContext, access: SshAccess, quirks: Quirks): void {
  const methods: AuthenticationType[] = quirks.has('keyboard-interactive')
    ? ['keyboard-interactive']
    : ['publickey', 'password'];
  const decide = (proved: boolean): void =>
    proved && context.username === access.username ? context.accept() : context.reject(methods);
  if (!methods.includes(context.method)) decide(false);
  else if (context.method === 'password') decide(sameSecret(context.password, access.password));
  else if (context.method === 'keyboard-interactive') {
    context.prompt([{ prompt: 'Password: ', echo: false }], (answers) => {
      decide(Array.isArray(answers) && sameSecret(answers[0], access.password));
    });
  } else if (context.method === 'publickey') {
    const key = access.authorizedKeys
      ?.map((line) => ssh2.utils.parseKey(line))
      .find((each) => !(each instanceof Error) && each.getPublicSSH().equals(context.key.data));
    // With no signature the client only asks whether this key would do (RFC 4252 §7).
    const { signature, blob, hashAlgo } = context;
    decide(!!key && !(key instanceof Error) && (!signature || key.verify(blob!, signature, hashAlgo) === true));
  }
}
