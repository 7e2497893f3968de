import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import type { Client } from './controller.js';

/** A client of server-sent events. */
export class EventListener {
  readonly ended: Promise<unknown>;
  text = '';

  private constructor(readonly response: IncomingMessage) {
    response.setEncoding('utf8').on('data', (text: string) => (this.text += text));
    this.ended = new Promise((resolve) => response.on('error', () => undefined).on('close', resolve));
  }

  /** Resolves once the server has subscribed. `url` may be relative. */
  static async open(client: Client, url: string): Promise<EventListener> {
    const headers = { authorization: client.authorization, accept: 'text/event-stream' };
    const [response] = (await once(get(new URL(url, client.url), { headers, agent: false }), 'response')) as [
      IncomingMessage,
    ];
    const listener = new EventListener(response);
    if (response.statusCode === 200) return listener;
    await listener.ended;
    throw new Error(`${response.statusCode} ${listener.text}`);
  }

  /** The data of each whole event so far. */
  get events(): string[] {
    const dataOf = (block: string): string => [...block.matchAll(/^data: (.*)$/gm)].map((line) => line[1]).join('\n');
    return this.text.split('\n\n').slice(0, -1).map(dataOf).filter(Boolean);
  }

  /** Waits for this many events, and fails if the stream ends first. */
  async take(count: number): Promise<string[]> {
    while (this.events.length < count) {
      if (this.response.closed) throw new Error(`the stream ended after:\n${this.text}`);
      await Promise.race([once(this.response, 'data'), this.ended]);
    }
    return this.events;
  }

  /** The same, as the content of each JSON notification. */
  async notifications(count: number): Promise<Record<string, unknown>[]> {
    type Message = Record<string, Record<string, unknown>>;
    return (await this.take(count)).map((event) => (JSON.parse(event) as Message)['ietf-restconf:notification']!);
  }

  close(): void {
    this.response.destroy();
  }
}
