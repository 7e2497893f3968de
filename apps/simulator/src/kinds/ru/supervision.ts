import type { Device } from '#netconf';
import { findSchema, type Module } from '#yang';

interface Watchdog {
  readonly 'supervision-notification-interval': number;
  readonly 'guard-timer-overhead': number;
}

/**
 * A session that has reset the watchdog once must keep doing so, or it is ended. A real unit starts the watchdog with
 * the subscription; this one spares the tools that only want to listen.
 */
export function supervise(device: Device, { name }: Module): void {
  const has = (path: string): boolean => findSchema(device.schema.root, `/${name}:${path}`) !== undefined;
  const timers = new Map<number, NodeJS.Timeout>();
  device.onClose(() => timers.forEach(clearTimeout));
  device.handle<Partial<Watchdog> | undefined>(`${name}:supervision-watchdog-reset`, ({ input, session }) => {
    const intervalMs = (input?.['supervision-notification-interval'] ?? 60) * 1000;
    const guardMs = (input?.['guard-timer-overhead'] ?? 10) * 1000;
    const after = (ms: number, work: () => void): void => {
      clearTimeout(timers.get(session.id));
      timers.set(session.id, setTimeout(work, ms).unref());
    };
    after(intervalMs, () => {
      const content = has('supervision-notification/session-id') ? { 'session-id': session.id } : {};
      device.notify(`${name}:supervision-notification`, content);
      after(guardMs, () => {
        timers.delete(session.id);
        session.close();
      });
    });
    const next = { 'next-update-at': new Date(Date.now() + intervalMs).toISOString() };
    return has('supervision-watchdog-reset/output/next-update-at') ? next : undefined;
  });
}
