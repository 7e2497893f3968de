import { randomUUID } from 'node:crypto';
import { lookUp, refuse, uuidFor } from '../common.js';
import type {
  CreateNotificationSubscriptionServiceInput as Terms,
  GetSupportedNotificationTypesOutput,
  NotifSubscription,
  Notification,
} from '../model.generated.js';
import type { Records } from '../storage/records.js';
import type { Keyed } from '../topology/parts.js';

const MAX_SUBSCRIPTIONS = 1000;
const MAX_IDENTIFIERS = 1000;
const MAX_UNREAD = 1000;

const STREAM_ADDRESS = '/restconf/streams/json/NETCONF';

export const SUPPORTED: GetSupportedNotificationTypesOutput = {
  'supported-notification-types': ['OBJECT_CREATION', 'OBJECT_DELETION', 'ATTRIBUTE_VALUE_CHANGE'],
  'supported-object-types': ['CONNECTIVITY_SERVICE', 'NODE', 'LINK', 'NODE_EDGE_POINT', 'SERVICE_INTERFACE_POINT'],
};

interface Subscription {
  readonly uuid: string;
  readonly terms: Terms;
  readonly identifiers: ReadonlySet<string>;
  readonly unread: Keyed<Notification>[];
}

/** TransportPCE filters by identifier alone, and its clients ask for types that they do not mean. */
function wants({ terms, identifiers }: Subscription, event: Notification): boolean {
  if (terms['subscription-state'] === 'SUSPENDED') return false;
  if (identifiers.size > 0) return identifiers.has(event['target-object-identifier']!);
  const filter = terms['subscription-filter'] ?? {};
  const allows = <T>(wanted: readonly T[] | undefined, value: T): boolean => wanted?.includes(value) ?? true;
  return (
    allows(filter['requested-notification-types'], event['notification-type']) &&
    allows(filter['requested-object-types'], event['target-object-type']) &&
    allows(filter['requested-layer-protocols'], event['layer-protocol-name'])
  );
}

const jsonOf = ({ uuid, terms }: Subscription): NotifSubscription => ({
  uuid,
  'subscription-filter': terms['subscription-filter'],
  'subscription-state': terms['subscription-state'] ?? 'ACTIVE',
  'notification-channel': { 'stream-address': STREAM_ADDRESS },
  ...SUPPORTED,
});

const identifiersIn = (terms: Terms): string[] => terms['subscription-filter']?.['requested-object-identifier'] ?? [];

/** TAPI subscriptions. They are stored; the notifications that wait to be read are not. */
export class Subscriptions {
  private readonly all = new Map<string, Subscription>();

  constructor(
    private readonly records: Records,
    private readonly exists: (uuid: string) => boolean,
  ) {}

  async load(): Promise<void> {
    for (const [uuid, terms] of await this.records.all<Terms>('subscription')) this.keep(uuid, terms);
  }

  async create(terms: Terms): Promise<NotifSubscription> {
    if (this.all.size >= MAX_SUBSCRIPTIONS)
      refuse('resource-denied', `there are ${MAX_SUBSCRIPTIONS} subscriptions already`);
    const identifiers = identifiersIn(terms);
    if (identifiers.length > MAX_IDENTIFIERS)
      refuse('too-big', `a subscription can name at most ${MAX_IDENTIFIERS} objects`);
    for (const identifier of identifiers) lookUp('object', identifier, (id) => this.exists(uuidFor(id)) || undefined);
    const uuid = randomUUID();
    await this.records.put('subscription', uuid, terms);
    return jsonOf(this.keep(uuid, terms));
  }

  async delete(idOrName: string | undefined): Promise<void> {
    const { uuid } = this.find(idOrName);
    await this.records.remove('subscription', uuid);
    this.all.delete(uuid);
  }

  details(idOrName: string | undefined): NotifSubscription {
    return jsonOf(this.find(idOrName));
  }

  list(): NotifSubscription[] {
    return [...this.all.values()].map(jsonOf);
  }

  takeUnread(idOrName: string | undefined): Keyed<Notification>[] {
    return this.find(idOrName).unread.splice(0);
  }

  /** Returns whether a subscription names the event's object, which gives it a topic on Kafka. */
  deliver(event: Keyed<Notification>): boolean {
    const takers = [...this.all.values()].filter((subscription) => wants(subscription, event));
    for (const { unread } of takers) if (unread.push(event) > MAX_UNREAD) unread.shift();
    return takers.some(({ identifiers }) => identifiers.size > 0);
  }

  private keep(uuid: string, terms: Terms): Subscription {
    const subscription = {
      uuid,
      terms,
      identifiers: new Set(identifiersIn(terms).map((id) => uuidFor(id))),
      unread: [],
    };
    this.all.set(uuid, subscription);
    return subscription;
  }

  private find(idOrName: string | undefined): Subscription {
    return lookUp('subscription', idOrName, (id) => this.all.get(uuidFor(id)));
  }
}
