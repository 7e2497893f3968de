import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { SeriesReply, TelemetryStatus } from '#telemetry';
import { basic, Client } from './controller.js';

export const TELEMETRY = '/restconf/data/daymark-telemetry:telemetry';

export async function seriesOf(client: Client, query: string): Promise<SeriesReply['series']> {
  const reply = await client.get(`/telemetry/v1/series?${query}`);
  if (reply.status !== 200) throw new Error(`the query got ${reply.status}: ${reply.text}`);
  return (reply.json as SeriesReply).series;
}

/** How many measurements of a radio unit can be read back. */
export async function measurementsOf(client: Client, device: string): Promise<number> {
  const query = `device=${device}&leaf=latest/value&label=measurement-object=VOLTAGE&from=-1d&step=3600`;
  const points = (await seriesOf(client, query)).flatMap((series) => series.points ?? []);
  return points.reduce((sum, { count }) => sum + count, 0);
}

export const telemetryStatus = async (client: Client): Promise<TelemetryStatus> =>
  (await client.get('/telemetry/v1/status')).json as TelemetryStatus;

export interface Received {
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export interface Receiver {
  readonly url: string;
  /** Those that were answered with success. */
  readonly requests: Received[];
  answer: (request: Received) => { status: number; body?: string };
  close(): void;
}

/** An HTTP server on loopback that keeps what it is sent. */
export async function startReceiver(): Promise<Receiver> {
  const server = createServer((request, response) => {
    const answer = (body: string): void => {
      const received = { url: request.url!, headers: request.headers, body };
      const reply = receiver.answer(received);
      if (reply.status < 300) receiver.requests.push(received);
      response.writeHead(reply.status, { 'content-type': 'application/json', 'x-elastic-product': 'Elasticsearch' });
      response.end(reply.body);
    };
    text(request).then(answer, () => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const receiver: Receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests: [],
    answer: () => ({ status: 200 }),
    close: () => server.close().closeAllConnections(),
  };
  return receiver;
}

/** Plain HTTP to Elasticsearch, so that tests do not see it through Daymark's own client. */
export const elasticsearchAt = (port: number, password?: string): Client =>
  new Client(`http://127.0.0.1:${port}`, password && basic('elastic', password));

/** How many documents a query finds; none while Elasticsearch is starting. */
export async function countDocuments(elasticsearch: Client, indices: string, query?: object): Promise<number> {
  await elasticsearch.post(`/${indices}/_refresh`);
  const reply = await elasticsearch.post(`/${indices}/_count`, { query });
  return (reply.json as { count?: number }).count ?? 0;
}
