import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Socket } from 'node:net';
import type { WireKeys } from './wire.js';

/*
 * A replica asks another for a tunnel with CONNECT, on the port that clients use. (With Upgrade, Node would also hand
 * us the ordinary requests of clients that offer HTTP/2.) Each side adds a random number, and the keys are derived
 * from both numbers, both lease ids and the shared secret, which is never sent.
 */

/** The port is the version of the protocol. */
const AUTHORITY = 'daymark-replica:1';
const GREETING = 'daymark-replica';
const GREETING_FORM = /^(\d{1,10}) (\d{1,10}) [\da-f]{32}$/;

export interface Tunnel {
  readonly socket: Socket;
  /** What came after the HTTP head. */
  readonly head: Buffer;
  readonly keys: WireKeys;
}

export interface Greeting {
  readonly from: number;
  readonly to: number;
  readonly text: string;
}

const nonce = (): string => randomBytes(16).toString('hex');

function keysOf(secret: Buffer, greeting: string, answer: string): Record<'calls' | 'answers', Buffer> {
  const keyFor = (use: string): Buffer =>
    createHmac('sha256', secret).update(`${AUTHORITY} ${use} ${greeting} ${answer}`).digest();
  return { calls: keyFor('calls'), answers: keyFor('answers') };
}

export async function openTunnel(
  url: string,
  { from, to }: Omit<Greeting, 'text'>,
  secret: Buffer,
  signal: AbortSignal,
): Promise<Tunnel> {
  const greeting = `${from} ${to} ${nonce()}`;
  const request = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, {
    method: 'CONNECT',
    path: AUTHORITY,
    headers: { [GREETING]: greeting },
    agent: false,
    // The certificate names the service, not this replica. The tunnel's own keys prove who is there, and hide the rest.
    rejectUnauthorized: false,
  });
  try {
    const reply = await once(request.on('error', () => undefined).end(), 'connect', { signal });
    const [{ statusCode, headers }, socket, head] = reply as [IncomingMessage, Socket, Buffer];
    if (statusCode !== 200) {
      socket.destroy();
      throw new Error(`it answered with status ${statusCode}`);
    }
    const { calls, answers } = keysOf(secret, greeting, String(headers[GREETING]));
    return { socket, head, keys: { sending: calls, receiving: answers } };
  } catch (error) {
    request.destroy();
    throw signal.aborted ? new Error('no connection could be made in time') : error;
  }
}

/** Who the request claims to be from and for; nothing if it is not a replica's. */
export function greetingIn({ url, headers }: IncomingMessage): Greeting | undefined {
  const match = url === AUTHORITY ? GREETING_FORM.exec(String(headers[GREETING])) : null;
  return match ? { from: Number(match[1]), to: Number(match[2]), text: match[0] } : undefined;
}

export function acceptTunnel(socket: Socket, greeting: Greeting, secret: Buffer): WireKeys {
  const answer = nonce();
  socket.write(`HTTP/1.1 200 OK\r\n${GREETING}: ${answer}\r\n\r\n`);
  const { calls, answers } = keysOf(secret, greeting.text, answer);
  return { sending: answers, receiving: calls };
}

export function refuseTunnel(socket: Socket): void {
  socket
    .on('error', () => undefined)
    .end('HTTP/1.1 403 Forbidden\r\ncontent-length: 0\r\n\r\n', () => socket.destroy());
}
