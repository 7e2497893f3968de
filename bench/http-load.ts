import { connect } from 'node:net';

export interface LoadRequest {
  readonly method?: string;
  readonly path: string;
  readonly authorization?: string;
  /** JSON text. */
  readonly body?: string;
}

export interface LoadOptions {
  readonly clients?: number;
  readonly durationMs?: number;
}

function wireForm({ method = 'GET', path, authorization, body }: LoadRequest, host: string): Buffer {
  const lines = [`${method} ${path} HTTP/1.1`, `host: ${host}`];
  if (authorization) lines.push(`authorization: ${authorization}`);
  if (body !== undefined) lines.push('content-type: application/json', `content-length: ${Buffer.byteLength(body)}`);
  return Buffer.from(`${lines.join('\r\n')}\r\n\r\n${body ?? ''}`);
}

/** Whether the text is a whole reply. */
function isComplete(reply: string): boolean {
  const bodyAt = reply.indexOf('\r\n\r\n') + 4;
  if (bodyAt < 4) return false;
  const head = reply.slice(0, bodyAt);
  if (/transfer-encoding: chunked/i.test(head)) return reply.endsWith('\r\n0\r\n\r\n');
  return reply.length >= bodyAt + Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0);
}

/**
 * Requests per second, from clients that each keep a connection and wait for every reply. It fails on any status but
 * 2xx. It writes to plain sockets, since Node's own client would use more of the machine than the server does.
 */
export async function requestRate(
  url: string,
  request: LoadRequest | ((serial: number) => LoadRequest),
  { clients = 32, durationMs = 2000 }: LoadOptions = {},
): Promise<number> {
  const { host, hostname, port } = new URL(url);
  const fixed = typeof request === 'function' ? undefined : wireForm(request, host);
  const start = performance.now();
  let sent = 0;
  const client = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: hostname, port: Number(port), noDelay: true }).setEncoding('latin1');
      let reply = '';
      const send = (): void => {
        reply = '';
        socket.write(fixed ?? wireForm((request as (serial: number) => LoadRequest)(sent), host));
        sent++;
      };
      socket.on('connect', send).on('error', reject);
      socket.on('close', () => reject(new Error('the server closed the connection')));
      socket.on('data', (text: string) => {
        if (!isComplete((reply += text))) return;
        if (!reply.startsWith('HTTP/1.1 2')) return void socket.destroy(new Error(`a request failed: ${reply}`));
        if (performance.now() - start < durationMs) return send();
        resolve();
        socket.destroy();
      });
    });
  await Promise.all(Array.from({ length: clients }, client));
  return sent / ((performance.now() - start) / 1000);
}
