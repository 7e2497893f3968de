import type { Peers } from '#database';
import { findSchema, type NotificationSchema, type Schema } from '#yang';
import type { NotificationEvent } from '#yang-data';
import type { Notifications } from '../notifications.js';
import { pack, type Packed, type Placed, unpack, unpackBody } from './packing.js';
import type { StateLayers } from './state-layers.js';

const STATE = 'operational-data';
const NOTIFICATIONS = 'notifications';

interface PackedEvent extends Packed {
  readonly name: string;
  readonly time: string;
  readonly devices?: readonly string[];
}

/** Each replica tells the others all that it has pushed, and then each change. */
export function shareState(schema: Schema, layers: StateLayers, peers: Peers): void {
  peers.serve<void, Packed[]>(STATE, async (_input, { emit, abandoned }) => {
    const tell = (parts: readonly Placed[]): void => emit(parts.map(pack));
    tell([{ path: [], node: layers.shared }]);
    layers.shareListeners.add(tell);
    await abandoned;
    layers.shareListeners.delete(tell);
  });
  peers.follow<Packed[]>(STATE, {
    next: (replica, parts) =>
      layers.follow(
        replica,
        parts.map((part) => unpack(schema, part)),
      ),
    lost: (replica) => layers.forget(replica),
  });
}

function packEvent({ path, body, time, devices }: NotificationEvent): PackedEvent {
  const name = [...path, body].map(({ schema }) => (schema as NotificationSchema).qname).join('/');
  return { ...pack({ path, node: body }), name, time, devices };
}

/** Each replica tells the others the notifications that were published on it. */
export function shareNotifications(schema: Schema, notifications: Notifications, peers: Peers): void {
  const heard = new WeakSet<NotificationEvent>();
  peers.serve<void, PackedEvent>(NOTIFICATIONS, async (_input, { emit, abandoned }) => {
    const listening = notifications.listen((event) => heard.has(event) || emit(packEvent(event)));
    await abandoned;
    listening.close();
  });
  peers.follow<PackedEvent>(NOTIFICATIONS, {
    next: (_replica, packed) => {
      const notification = findSchema(schema.root, packed.name);
      // The other replica may have modules that this one has not been restarted with yet.
      if (notification?.kind !== 'notification') return;
      const { path, node: body } = unpackBody(schema, notification, packed);
      const event: NotificationEvent = { kind: 'notification', time: packed.time, path, body, devices: packed.devices };
      heard.add(event);
      notifications.publishEvent(event);
    },
  });
}
