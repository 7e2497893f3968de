import type { Device } from '#netconf';
import type { Module } from '#yang';

const CHANGE_EVERY_S = 60;

const FAULT = {
  'fault-id': 1,
  'fault-source': 'transceiver-0',
  'affected-objects': [{ name: 'transceiver-0' }],
  'fault-severity': 'MINOR',
  'fault-text': 'The transceiver is running warm',
};

/** One fault, which is raised with the first measurement and then cleared and raised again in turn. */
export class Alarms {
  private changes = 0;

  constructor(
    private readonly device: Device,
    private readonly module: Module,
  ) {}

  advanceTo(seconds: number): void {
    if (seconds < this.changes * CHANGE_EVERY_S) return;
    const cleared = this.changes++ % 2 === 1;
    const alarm = { ...FAULT, 'is-cleared': cleared, 'event-time': new Date().toISOString() };
    const active = `/${this.module.name}:active-alarm-list`;
    if (cleared) this.device.state.remove(active);
    else this.device.state.put(active, { 'active-alarms': [alarm] });
    this.device.notify(`${this.module.name}:alarm-notif`, alarm);
  }
}
