import type { Changes } from '#changes';
import type { Database } from '#database';
import type { Access, Notifications } from '#datastore';
import type { Mounts } from '#mounts';
import type { Logger } from '#runtime';
import type { Publisher } from '#telemetry';
import { Cabling } from './network/cabling.js';
import { Discovery } from './network/discovery.js';
import { type Cable, Network } from './network/network.js';
import { Feed } from './notifications/feed.js';
import { Subscriptions } from './notifications/subscriptions.js';
import { Renderer } from './rendering/renderer.js';
import type { Feasibility } from './routing/feasibility.js';
import { Health } from './services/health.js';
import { Inventory } from './services/inventory.js';
import { Ledger } from './services/ledger.js';
import { Lifecycle } from './services/lifecycle.js';
import { Orders } from './services/orders.js';
import { Records } from './storage/records.js';
import { Catalog } from './topology/catalog.js';

export interface Surroundings {
  readonly database: Database;
  readonly notifications: Notifications;
  readonly access: Access;
  readonly mounts: Mounts;
  readonly changes: Changes;
  readonly publisher: Publisher;
  readonly feasibility: Feasibility;
  readonly settleMs: number;
  readonly log: Logger;
}

/** The optical network as the leader knows it. It lasts for one term, and the next starts again from what is stored. */
export interface Domain {
  readonly network: Network;
  readonly catalog: Catalog;
  readonly inventory: Inventory;
  readonly discovery: Discovery;
  readonly cabling: Cabling;
  readonly orders: Orders;
  readonly renderer: Renderer;
  readonly subscriptions: Subscriptions;
  readonly feed: Feed;
}

export async function openDomain(surroundings: Surroundings, term: AbortSignal): Promise<Domain> {
  const { database, notifications, access, mounts, publisher, log } = surroundings;
  const records = new Records(database, term);
  const network = new Network();
  const catalog = new Catalog(network);
  const inventory = new Inventory();
  const discovery = new Discovery(network, mounts, records, log);
  const subscriptions = new Subscriptions(
    records,
    (uuid) => inventory.services.has(uuid) || catalog.get(uuid) !== undefined,
  );
  const feed = new Feed(network, subscriptions, notifications, publisher);
  const ledger = new Ledger(inventory, records, (change) => feed.serviceChanged(change));
  const health = new Health(network, inventory, ledger, discovery, log);
  const parts = { ...surroundings, term, network, catalog, inventory, discovery, ledger, health };
  const renderer = new Renderer(parts);
  const lifecycle = new Lifecycle({ ...parts, renderer });
  const orders = new Orders({
    ...parts,
    renderer,
    lifecycle,
    checkDevice: (context, nodeId) => access.checkMount(context, mounts.pathOf(nodeId)),
  });

  for (const cable of (await records.all<Cable>('cable')).values()) network.setCable(cable, true);
  await discovery.load();
  await subscriptions.load();
  await ledger.load();
  term.throwIfAborted();
  discovery.start(term, () => health.review(inventory.services.values()));
  for (const uuid of inventory.services.keys()) lifecycle.resume(uuid);
  return {
    network,
    catalog,
    inventory,
    discovery,
    cabling: new Cabling(network, inventory, records),
    orders,
    renderer,
    subscriptions,
    feed,
  };
}
