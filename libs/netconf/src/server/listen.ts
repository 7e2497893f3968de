import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { createServer as createTlsServer, type TLSSocket } from 'node:tls';
import type { Device } from '../device/device.js';
import { ConnectError } from '../transport/failure.js';
import { establish } from '../transport/tcp.js';
import { parseCredentials, peerOf, type TlsCredentials } from '../transport/tls.js';
import { StreamTransport } from '../transport/transport.js';
import { acceptSsh, type Login, LOGIN_TIMEOUT_MS, type SshAccess } from './ssh.js';

/** How clients get in. Over TLS, the common name of a trusted certificate is the user. Over TCP there is no login. */
export type Access =
  SshAccess | { readonly protocol: 'tls'; readonly credentials: TlsCredentials } | { readonly protocol: 'tcp' };

export interface Listener {
  readonly port: number;
  /** Stops listening, and drops the connections that came this way. */
  close(): Promise<void>;
}

function acceptTls(socket: Socket, credentials: TlsCredentials): Promise<Login> {
  return establish({ socket, timeoutMs: LOGIN_TIMEOUT_MS }, (handshake) => {
    handshake.awaiting('TLS handshake');
    const { key, certificate: cert, trusted, minVersion, maxVersion } = credentials;
    // Only a server object judges the client's certificate, so each socket, dialled or accepted, is given to one.
    const options = {
      key,
      cert,
      ca: [...trusted],
      minVersion,
      maxVersion,
      requestCert: true,
      rejectUnauthorized: false,
    };
    const admit = (secure: TLSSocket): void => {
      const transport = new StreamTransport('tls', secure);
      const peer = peerOf(secure, credentials);
      if (!peer || peer.untrusted) {
        // This runs inside OpenSSL's read. Destroying the socket underneath before that returns crashes Node.
        return void setImmediate(handshake.fail, new ConnectError('authentication', 'the client is not trusted'));
      }
      handshake.succeed({ transport, username: /^CN=(.*)$/m.exec(peer.certificate.subject)?.[1] ?? 'anonymous' });
    };
    createTlsServer(options, admit).on('tlsClientError', handshake.fail).emit('connection', socket);
  });
}

/** Resolves to whether a session came of it. */
async function serve(device: Device, socket: Socket, access: Access): Promise<boolean> {
  try {
    const { transport, username } = await (access.protocol === 'ssh'
      ? acceptSsh(socket, access, device.model.quirks)
      : access.protocol === 'tls'
        ? acceptTls(socket, access.credentials)
        : { transport: new StreamTransport('tcp', socket.setNoDelay(true)), username: 'anonymous' });
    device.accept(transport, username);
    return true;
  } catch (error) {
    if (error instanceof ConnectError) return false;
    throw error;
  }
}

/** Port 0 takes a free one. `host` defaults to 127.0.0.1. */
export async function listen(device: Device, options: Access & { port: number; host?: string }): Promise<Listener> {
  if (options.protocol === 'tls') parseCredentials(options.credentials);
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    void serve(device, socket, options);
  });
  await once(server.listen(options.port, options.host ?? '127.0.0.1'), 'listening');
  // Such as running out of file descriptors, which only costs that one client its connection.
  server.on('error', () => undefined);
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

export interface CallHomeOptions {
  readonly host: string;
  readonly port: number;
  /** The wait before calling again; one second by default. It doubles while calls fail, up to eight times that. */
  readonly retryMs?: number;
}

/** Keeps calling a controller (RFC 8071) whenever there is no connection to it, until the result is closed. */
export function callHome(device: Device, options: Access & CallHomeOptions): { close(): void } {
  if (options.protocol === 'tls') parseCredentials(options.credentials);
  const { host, port, retryMs = 1000 } = options;
  let socket: Socket;
  let timer: NodeJS.Timeout | undefined;
  let failures = 0;
  const again = (): void => void (timer = setTimeout(dial, retryMs * 2 ** Math.min(failures++, 3)));
  const dial = (): void => {
    socket = connect({ host, port });
    socket.on('error', () => undefined).once('close', again);
    socket.once('connect', () => void serve(device, socket, options).then((served) => served && (failures = 0)));
  };
  dial();
  return {
    close() {
      clearTimeout(timer);
      socket.off('close', again).destroy();
    },
  };
}
