import type { Logger } from '#runtime';
import { findSchema, type Schema } from '#yang';
import { fromJson, type NotificationEvent, type Subscription } from '#yang-data';
import { pathIn, type PathLike } from './tree-api.js';

/** The controller's own YANG notifications. Listeners hear those of every replica. */
export class Notifications {
  private readonly listeners = new Set<(event: NotificationEvent) => void>();

  constructor(
    private readonly schema: Schema,
    private readonly log: Logger,
  ) {}

  /** `name` is `module:name`; for a nested notification it is a path with no keys, and `at` is the node that sends it. */
  publish<T>(name: string, content: T, at: PathLike = [], devices?: readonly string[]): void {
    const notification = findSchema(this.schema.root, name);
    if (notification?.kind !== 'notification') throw new Error(`no loaded module has the notification ${name}`);
    const body = fromJson(notification, content);
    this.publishEvent({
      kind: 'notification',
      time: new Date().toISOString(),
      path: pathIn(this.schema, at),
      body,
      devices,
    });
  }

  publishEvent(event: NotificationEvent): void {
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (err) {
        this.log.error({ err }, 'a notification listener failed');
      }
    }
  }

  listen(listener: (event: NotificationEvent) => void): Subscription {
    this.listeners.add(listener);
    return { close: () => this.listeners.delete(listener) };
  }
}
