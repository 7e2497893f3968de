import type { estypes } from '@elastic/elasticsearch';
import { RequestSize } from '../pipeline/request-size.js';
import { allEnded, type Message, reasonOf } from '../pipeline/sink.js';
import type { Elasticsearch } from './client.js';
import { deadLetter, type Document, documentsOf } from './documents.js';
import { installTemplates } from './indices.js';

const MAX_BULK_CHARACTERS = 1_000_000;
/** For one batch, so that a single busy partition leaves Elasticsearch no pause. */
const REQUESTS_AT_ONCE = 2;
const USUAL_ACTION_BYTES = 100;

/** These come with status 400, but are about the cluster and not the document. */
const CLUSTER_FAULTS = ['validation_exception', 'index_closed_exception'];

interface BulkReply {
  readonly items?: readonly { readonly create: Pick<estypes.BulkResponseItem, 'status' | 'error'> }[];
}

export interface Outcome {
  created: number;
  /** Documents that were there already. */
  repeated: number;
  /** Messages for the dead-letter topic. */
  readonly refused: Message[];
}

/** Line by line, so that no string of megabytes is built only to be copied. */
function bodyOf(documents: readonly Document[]): Buffer {
  let body = Buffer.allocUnsafe(documents.reduce((sum, { json }) => sum + json.length + USUAL_ACTION_BYTES, 0));
  let at = 0;
  for (const { index, id, json } of documents) {
    const lines = `{"create":{"_index":"${index}","_id":${JSON.stringify(id)}}}\n${json}\n`;
    const most = at + 3 * lines.length;
    if (most > body.length && at + Buffer.byteLength(lines) > body.length) body = Buffer.concat([body], 2 * most);
    at += body.write(lines, at);
  }
  return body.subarray(0, at);
}

/** Indexes messages, and checks the fate of every document. */
export class BulkWriter {
  private templates: Promise<void> | undefined;
  private readonly characters = new RequestSize(MAX_BULK_CHARACTERS);

  constructor(private readonly elasticsearch: Elasticsearch) {}

  /** No document may come before the templates, or its index would get a mapping that grows. */
  prepare(signal: AbortSignal): Promise<void> {
    return (this.templates ??= installTemplates(this.elasticsearch, signal).catch((error: unknown) => {
      this.templates = undefined;
      throw error;
    }));
  }

  async probe(signal: AbortSignal): Promise<void> {
    await this.guarded(signal, () => this.elasticsearch.probe(signal));
  }

  /** Throws unless each document is now stored or refused for good. It is safe to repeat. */
  async write(messages: readonly Message[], signal: AbortSignal): Promise<Outcome> {
    const outcome: Outcome = { created: 0, repeated: 0, refused: [] };
    const requests = this.requestsOf(messages, outcome);
    // They share the generator, so one's failure ends it for the other.
    const senders = Array.from({ length: REQUESTS_AT_ONCE }, async () => {
      for (const documents of requests) await this.guarded(signal, () => this.create(documents, outcome, signal));
    });
    await allEnded(senders);
    return outcome;
  }

  private *requestsOf(messages: readonly Message[], outcome: Outcome): Generator<Document[], void> {
    const limit = this.characters.current;
    let documents: Document[] = [];
    let size = 0;
    for (const message of messages) {
      try {
        for (const document of documentsOf(message)) {
          documents.push(document);
          size += document.json.length;
        }
      } catch (error) {
        outcome.refused.push(deadLetter(message, message.value.toString(), reasonOf(error)));
      }
      if (size < limit) continue;
      yield documents;
      documents = [];
      size = 0;
    }
    if (documents.length) yield documents;
  }

  private async guarded(signal: AbortSignal, work: () => Promise<void>): Promise<void> {
    await this.prepare(signal);
    try {
      await work();
    } catch (error) {
      // The cluster that comes back may be a new one.
      this.templates = undefined;
      throw error;
    }
  }

  private async create(documents: readonly Document[], outcome: Outcome, signal: AbortSignal): Promise<void> {
    const querystring = { filter_path: 'items.*.status,items.*.error.type,items.*.error.reason' };
    const { transport } = await this.elasticsearch.client();
    const request = { method: 'POST', path: '/_bulk', querystring, bulkBody: bodyOf(documents) };
    const reply = await transport.request<BulkReply>(request, { signal }).catch((error: unknown) => {
      if ((error as { statusCode?: number }).statusCode !== 413) throw error;
    });
    if (reply === undefined) return this.split(documents, outcome, signal);
    const { items = [] } = reply;
    if (items.length !== documents.length) throw new Error('a bulk reply does not answer every document');
    items.forEach(({ create: { status, error } }, i) => {
      if (status < 300) return void outcome.created++;
      if (status === 409) return void outcome.repeated++;
      const reason = `${error?.type}: ${error?.reason}`;
      if (status !== 400 || CLUSTER_FAULTS.includes(error?.type ?? '')) throw new Error(reason);
      outcome.refused.push(deadLetter(documents[i]!.origin, documents[i]!.json, reason));
    });
  }

  /** The request was over `http.max_content_length`, or the limit of a proxy. */
  private async split(documents: readonly Document[], outcome: Outcome, signal: AbortSignal): Promise<void> {
    if (documents.length === 1) {
      const { origin, json } = documents[0]!;
      return void outcome.refused.push(deadLetter(origin, json, 'status 413: the document is too large for a request'));
    }
    const size = documents.reduce((sum, { json }) => sum + json.length, 0);
    this.characters.refused(size);
    const half = documents.length >> 1;
    await this.create(documents.slice(0, half), outcome, signal);
    await this.create(documents.slice(half), outcome, signal);
  }
}
