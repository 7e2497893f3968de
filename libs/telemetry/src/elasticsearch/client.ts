import type { Client } from '@elastic/elasticsearch';
import type { ElasticsearchSettings } from '../settings.js';

const REQUEST_TIMEOUT_MS = 30_000;

/** The client, loaded at its first use: a controller without Elasticsearch never pays for it. */
export class Elasticsearch {
  private opening: Promise<Client> | undefined;

  constructor(private readonly settings: ElasticsearchSettings) {}

  client(): Promise<Client> {
    const { url, login, ca } = this.settings;
    return (this.opening ??= import('@elastic/elasticsearch').then(
      // Callers try again themselves, and say so meanwhile.
      ({ Client }) =>
        new Client({ node: url, auth: login, tls: { ca }, maxRetries: 0, requestTimeout: REQUEST_TIMEOUT_MS }),
    ));
  }

  /** Throws unless it answers and takes our login. */
  async probe(signal: AbortSignal): Promise<void> {
    const request = { index: 'daymark-telemetry-*', fields: '@timestamp', filter_path: 'fields' };
    await (await this.client()).fieldCaps(request, { signal, requestTimeout: 5000 });
  }

  async close(): Promise<void> {
    await (await this.opening)?.close();
  }
}
