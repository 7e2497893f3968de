import type { IncomingHttpHeaders } from 'node:http';
import type { Writable } from 'node:stream';
import type { YangError } from '#yang';
import type { RequestContext } from '#yang-data';

/** An HTTP request whose caller has logged in. */
export interface HttpRequest {
  readonly method: string;
  /** As it was sent: a router's decoding would lose the difference between `%2C` and a comma. */
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer | undefined;
  /** Why the body could not be received. */
  readonly unreadable?: YangError;
  readonly context: RequestContext;
}

export type HeaderMap = Record<string, string>;

export interface Answer {
  readonly status: number;
  readonly headers: HeaderMap;
  /** Chunks are made only as fast as the client takes them. A function is given the open connection to keep. */
  readonly body?: string | Iterable<string> | ((connection: Writable) => void);
}
