import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { YangError } from '#yang';
import { Directory } from '../identity/directory.js';
import { userIdOf } from '../identity/identities.js';
import { hashPassword, MAX_PASSWORD_LENGTH, verifyPassword } from '../identity/passwords.js';
import { FairQueue } from './fair-queue.js';
import { LoginRefusal } from './refusal.js';
import { Session } from './session.js';
import { sourceOf } from './source.js';
import { Throttle } from './throttle.js';

/** Two checks take 38 MB, and leave half of Node's thread pool to files and name look-ups. */
const QUEUE_LIMITS = { running: 2, waitingPerSource: 128, sources: 1000 };

/** Keeps a client that retries at once from spinning. */
const TURN_AWAY_DELAY_MS = 250;

const MAX_USER_ID_LENGTH = 513;
const WRONG = 'the user name or password is wrong, or the user may not log in';

export interface PasswordClaim {
  readonly login: string;
  readonly password: string;
  /** The domain to log in to; by default the user's own. */
  readonly domainid?: string;
  readonly address: string;
}

/** Checks passwords, at a pace that neither guessing nor flooding can turn against other users. */
@Injectable()
export class PasswordLogins {
  private readonly throttle = new Throttle();
  private readonly queue = new FairQueue(QUEUE_LIMITS, (source) => this.throttle.restMs(source));

  constructor(private readonly directory: Directory) {}

  /** Throws a `LoginRefusal`. */
  async logIn(claim: PasswordClaim): Promise<Session> {
    const userid = userIdOf(claim.login, claim.domainid).slice(0, MAX_USER_ID_LENGTH + 1);
    const pair = this.pairOf(userid, claim.address);
    const checked = this.throttle.waitMs(pair)
      ? undefined
      : await this.queue.run(sourceOf(claim.address), () => this.check(userid, pair, claim));
    if (checked) return checked;
    this.throttle.turnedAway(pair);
    await sleep(TURN_AWAY_DELAY_MS);
    const seconds = Math.max(1, Math.ceil(this.throttle.waitMs(pair) / 1000));
    throw new LoginRefusal(`too many login attempts; try again in ${seconds} s`, 'throttled', userid, seconds);
  }

  /** Hashing costs as much as checking, so it waits in the same queue. */
  async hash(password: string, address: string): Promise<string> {
    const hashed = await this.queue.run(sourceOf(address), () => hashPassword(password));
    if (hashed) return hashed;
    throw new YangError('resource-denied-transport', '', 'too many passwords are being checked; try again shortly');
  }

  /** The test of whether a password that was proved from this address may still be taken on trust. */
  trustIn({ id }: Session, address: string): () => boolean {
    const pair = this.pairOf(id, address);
    return () => this.throttle.trustsMemory(pair);
  }

  /** With the stamp in it, a new password starts with a clean record. */
  private pairOf(userid: string, address: string): string {
    return `${sourceOf(address)} ${this.directory.current.users.get(userid)?.stamp} ${userid}`;
  }

  private async check(userid: string, pair: string, claim: PasswordClaim): Promise<Session | undefined> {
    if (this.throttle.waitMs(pair)) return undefined;
    const user = this.directory.current.users.get(userid);
    const right = await verifyPassword(user?.passwordHash, claim.password.slice(0, MAX_PASSWORD_LENGTH + 1));
    // The password may have been changed while it was being checked.
    const { current } = this.directory;
    if (!user || !right || current.users.get(userid)?.passwordHash !== user.passwordHash) {
      this.throttle.failed(pair, sourceOf(claim.address));
      throw new LoginRefusal(WRONG, user ? 'the password is wrong' : 'there is no such user', userid);
    }
    this.throttle.succeeded(pair);
    const standing = current.standingOf(userid, claim.domainid ?? user.domainid);
    if (typeof standing === 'string') throw new LoginRefusal(WRONG, standing, userid);
    return new Session(standing, this.directory);
  }
}
