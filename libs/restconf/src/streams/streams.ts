import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { Cluster, Database } from '#database';
import { Access, Datastore, Targets } from '#datastore';
import { Logs } from '#runtime';
import type { Exchange } from '../http/exchange.js';
import type { Answer } from '../http/messages.js';
import { Connections } from './connections.js';
import { Listeners } from './listen.js';
import { NamedStreams } from './named-streams.js';
import { Sources } from './source.js';
import { StreamStore } from './store.js';
import { Subscriptions } from './subscriptions.js';

const RENEW_EVERY_MS = 60_000;

/** Event streams and subscriptions, from start to shutdown. */
@Injectable()
export class Streams implements BeforeApplicationShutdown {
  private readonly connections = new Connections();
  private readonly named: NamedStreams;
  private readonly subscriptions: Subscriptions;
  private readonly renewals: NodeJS.Timeout;

  constructor(
    datastore: Datastore,
    targets: Targets,
    access: Access,
    database: Database,
    cluster: Cluster,
    logs: Logs,
  ) {
    const store = new StreamStore(database);
    const sources = new Sources(targets, access);
    const listeners = new Listeners(datastore.schema, sources, this.connections);
    this.named = new NamedStreams(datastore, access, store, sources, listeners);
    this.subscriptions = new Subscriptions({ datastore, cluster, store, sources, streams: this.named, listeners });
    this.renewals = setInterval(() => {
      store
        .renew(this.named.namesInUse, this.subscriptions.idsInUse)
        .catch((err: unknown) => logs.of('restconf').warn({ err }, 'could not renew the event streams'));
    }, RENEW_EVERY_MS).unref();
  }

  serve(exchange: Exchange): Promise<Answer> {
    return exchange.address.area === 'subscriptions' ? this.subscriptions.serve(exchange) : this.named.serve(exchange);
  }

  beforeApplicationShutdown(): void {
    clearInterval(this.renewals);
    this.connections.close();
  }
}
