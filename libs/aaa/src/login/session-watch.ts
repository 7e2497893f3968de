import { Injectable } from '@nestjs/common';
import type { Caller, Subscription } from '#yang-data';
import { Directory } from '../identity/directory.js';
import { Session } from './session.js';
import { Tokens } from './tokens.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Tells what outlasts a request, such as a stream, when the login behind it has ended. */
@Injectable()
export class SessionWatch {
  private readonly checks = new Set<() => void>();

  constructor(
    private readonly directory: Directory,
    tokens: Tokens,
  ) {
    const checkAll = (): void => this.checks.forEach((check) => check());
    directory.onChange(checkAll);
    tokens.onRevoke(checkAll);
  }

  watch(caller: Caller, ended: () => void): Subscription {
    const isValid = this.testFor(caller);
    const expiresAt = caller instanceof Session ? caller.token?.expiresAt : undefined;
    let timer: NodeJS.Timeout | undefined;
    const close = (): void => {
      clearTimeout(timer);
      this.checks.delete(check);
    };
    const checkAtExpiry = (): void => {
      clearTimeout(timer);
      if (expiresAt) timer = setTimeout(check, Math.min(expiresAt - Date.now(), LONGEST_TIMER_MS)).unref();
    };
    const check = (): void => {
      if (isValid()) return checkAtExpiry();
      close();
      ended();
    };
    this.checks.add(check);
    checkAtExpiry();
    return { close };
  }

  /** A caller that was copied, such as one that came from another replica, can only be followed by its user. */
  private testFor(caller: Caller): () => boolean {
    if (caller instanceof Session) return () => caller.isValid;
    const stampNow = (): string | undefined => this.directory.current.users.get(caller.id)?.stamp;
    const stamp = stampNow();
    return () => stampNow() === stamp;
  }
}
