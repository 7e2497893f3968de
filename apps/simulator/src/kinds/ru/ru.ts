import type { Device } from '#netconf';
import { findSchema, type Module } from '#yang';
import type { Kind } from '../kind.js';
import { serveAld } from './ald.js';
import { Alarms } from './alarms.js';
import { Measurements } from './measurements.js';
import { supervise } from './supervision.js';

const DEFAULT_RATE = 1;
const SHORTEST_TICK_MS = 20;

/** O-RAN's module for a subject, or that of its forerunner xRAN. */
function moduleFor({ schema }: Device, subject: string): Module | undefined {
  return [`o-ran-${subject}`, `xran-${subject}`]
    .map((name) => schema.modules.get(name))
    .find((one) => one?.implemented);
}

/** Calls `send` with 0, 1, 2 and so on, by the clock: a late timer sends several, and the rate holds. */
function pace(device: Device, rate: number, limit: number, send: (count: number) => void): void {
  const start = performance.now();
  let sent = 0;
  const tick = (): void => {
    const due = Math.floor(((performance.now() - start) * rate) / 1000 + 0.5) + 1;
    // After a long stall it catches up by a second's worth at a time, so that the sessions can keep up.
    for (const end = Math.min(due, limit, sent + Math.ceil(rate) + 1); sent < end;) send(sent++);
    if (sent >= limit) clearInterval(timer);
  };
  const timer = setInterval(tick, Math.max(1000 / rate, SHORTEST_TICK_MS));
  device.onClose(() => clearInterval(timer));
  tick();
}

/** An O-RAN radio unit with one optical port and two ALD ports. */
export const ru: Kind = {
  profiles: ['o-ran'],
  setUp(device, { index, options: { rate = DEFAULT_RATE, limit = Infinity } }) {
    const [pm, fm, ald, aldPort, supervision] = ['performance-management', 'fm', 'ald', 'ald-port', 'supervision'].map(
      (subject) => moduleFor(device, subject),
    );
    if (!pm || !findSchema(device.schema.root, `/${pm.name}:measurement-result-stats`)) {
      throw new Error('a radio unit needs the module o-ran-performance-management or xran-performance-management');
    }
    const measurements = new Measurements(device, pm, index);
    const alarms = fm && new Alarms(device, fm);
    if (ald && aldPort) serveAld(device, ald, aldPort, index);
    if (supervision) supervise(device, supervision);

    let started = false;
    device.onSubscribe(() => {
      if (started) return;
      started = true;
      pace(device, rate, limit, (count) => {
        measurements.send(count / rate);
        alarms?.advanceTo(count / rate);
      });
    });
  },
};
