import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import type { LoginRefusal } from '../login/refusal.js';
import { sourceOf } from '../login/source.js';
import { Audit } from './audit.js';

const WINDOW_MS = 60_000;
const MAX_PER_SOURCE = 300;
const MAX_SOURCES = 100;
const OTHER_SOURCES = '*';

/** Records failed logins. Strangers can cause any number, so past an allowance they are counted rather than listed. */
@Injectable()
export class LoginAudit implements BeforeApplicationShutdown {
  private readonly counts = new Map<string, number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly audit: Audit) {}

  refused({ userid, reason }: LoginRefusal, address: string, resource: string): void {
    let source = sourceOf(address);
    if (!this.counts.has(source) && this.counts.size >= MAX_SOURCES) source = OTHER_SOURCES;
    const count = (this.counts.get(source) ?? 0) + 1;
    this.counts.set(source, count);
    this.timer ??= setTimeout(() => this.summarise(), WINDOW_MS).unref();
    if (count > MAX_PER_SOURCE) return;
    this.audit.record({ user: userid, address, action: 'login', resource, outcome: 'denied', detail: reason });
  }

  beforeApplicationShutdown(): void {
    this.summarise();
  }

  private summarise(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const [address, count] of this.counts) {
      if (count <= MAX_PER_SOURCE) continue;
      const detail = `${count - MAX_PER_SOURCE} more failed logins in the last minute`;
      this.audit.record({ user: '', address, action: 'login', resource: '', outcome: 'denied', detail });
    }
    this.counts.clear();
  }
}
