import { connect, type Socket } from 'node:net';
import { ConnectError, connectErrorOf, type Patience, watch } from './failure.js';
import { StreamTransport, type Transport } from './transport.js';

/** Where to dial, or the socket of a device that called home (RFC 8071). `timeoutMs` covers the whole set-up. */
export type Endpoint = Patience & ({ readonly host: string; readonly port: number } | { readonly socket: Socket });

export interface Handshake<T> {
  readonly socket: Socket;
  /** Names what is being waited for, should the time run out. */
  readonly awaiting: (what: string) => void;
  readonly succeed: (result: T) => void;
  readonly fail: (error: unknown) => void;
}

/** Runs a handshake on a connected socket, which is destroyed if that fails. */
export function establish<T>(endpoint: Endpoint, shake: (handshake: Handshake<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    let socket: Socket | undefined;
    let awaited = 'TCP connection';
    let settled = false;
    const settle = (): boolean => {
      unwatch();
      socket?.off('close', closed);
      return settled ? false : (settled = true);
    };
    const fail = (error: unknown): void => {
      if (!settle()) return;
      // Node crashes if the socket under a TLS session is destroyed from inside one of that session's events.
      setImmediate(() => socket?.destroy());
      reject(connectErrorOf(error));
    };
    const closed = (): void => fail(new ConnectError('closed', `the device hung up before the ${awaited}`));
    const unwatch = watch(endpoint, () => awaited, fail);
    const begin = (): void => {
      try {
        // Without this, Nagle's algorithm and delayed acknowledgements cost each exchange 40 ms.
        socket!.setNoDelay(true);
        const succeed = (result: T): void => void (settle() && resolve(result));
        shake({ socket: socket!, awaiting: (what) => (awaited = what), succeed, fail });
      } catch (error) {
        fail(error);
      }
    };
    try {
      socket = 'socket' in endpoint ? endpoint.socket : connect({ host: endpoint.host, port: endpoint.port });
    } catch (error) {
      return fail(error);
    }
    socket.on('error', fail).on('close', closed);
    if (socket.destroyed) closed();
    else if (socket.connecting) socket.once('connect', begin);
    else begin();
  });
}

/** NETCONF straight over TCP, with no login and no secrecy. */
export function connectTcp(endpoint: Endpoint): Promise<Transport> {
  return establish(endpoint, (handshake) => handshake.succeed(new StreamTransport('tcp', handshake.socket)));
}
