import type { estypes } from '@elastic/elasticsearch';
import { type Message, reasonOf } from '../pipeline/sink.js';
import type { Elasticsearch } from './client.js';
import { deadLetter, type Document, documentsOf } from './documents.js';
import { installTemplates } from './indices.js';

const MAX_BULK_CHARACTERS = 4_000_000;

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

/** Indexes messages, and checks the fate of every document. */
export class BulkWriter {
  private templates: Promise<void> | undefined;
  private maxCharacters = MAX_BULK_CHARACTERS;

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
      if (size < this.maxCharacters) continue;
      await this.guarded(signal, () => this.create(documents, outcome, signal));
      documents = [];
      size = 0;
    }
    if (documents.length) await this.guarded(signal, () => this.create(documents, outcome, signal));
    return outcome;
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
    let bulkBody = '';
    for (const { index, id, json } of documents) {
      bulkBody += `{"create":{"_index":"${index}","_id":${JSON.stringify(id)}}}\n${json}\n`;
    }
    const querystring = { filter_path: 'items.*.status,items.*.error.type,items.*.error.reason' };
    const { transport } = await this.elasticsearch.client();
    const request = { method: 'POST', path: '/_bulk', querystring, bulkBody };
    const reply = await transport.request<BulkReply>(request, { signal }).catch((error: unknown) => {
      if ((error as { statusCode?: number }).statusCode !== 413) throw error;
    });
    if (!reply) return this.split(documents, outcome, signal);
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
    this.maxCharacters = Math.min(this.maxCharacters, size >> 1);
    const half = documents.length >> 1;
    await this.create(documents.slice(0, half), outcome, signal);
    await this.create(documents.slice(half), outcome, signal);
  }
}
