import { hash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Passport } from 'passport';
import { Strategy as BearerStrategy, type VerifyFunctionWithRequest } from 'passport-http-bearer';
import { BoundedMap } from '../bounded-map.js';
import { BasicStrategy, type Presented } from './basic.strategy.js';
import { PasswordLogins } from './password-logins.js';
import { LoginRefusal } from './refusal.js';
import type { Session } from './session.js';
import { Tokens } from './tokens.js';

const MAX_REMEMBERED = 10_000;

type Middleware = (request: Presented, response: object, next: (error: Error) => void) => void;

/** Turns an `Authorization` header into a session. Passport decides the first time; after that, memory does. */
@Injectable()
export class Authenticator {
  private readonly passport = new Passport();
  private readonly secret = randomBytes(32).toString('base64');
  private readonly remembered = new BoundedMap<string, { session: Session; trusted?: () => boolean }>(MAX_REMEMBERED);
  private readonly deciding = new Map<string, Promise<Session>>();

  constructor(
    private readonly passwords: PasswordLogins,
    tokens: Tokens,
  ) {
    const verifyToken: VerifyFunctionWithRequest = ({ ip = '' }, token, done) => {
      tokens.logIn(token, ip).then((session) => done(null, session), done);
    };
    this.passport.use(new BasicStrategy((login, password, address) => passwords.logIn({ login, password, address })));
    this.passport.use(new BearerStrategy({ passReqToCallback: true }, verifyToken));
  }

  /** Answers at once if it can. The promise rejects with a `LoginRefusal`. */
  authenticate(authorization: string, address: string): Session | Promise<Session> {
    // No password is kept, only a keyed digest. The address is in it because a match skips the throttle.
    const key = hash('sha256', `${this.secret}${address}\n${authorization}`, 'base64');
    const known = this.remembered.get(key);
    if (known?.session.isValid && (known.trusted?.() ?? true)) return known.session;
    let decision = this.deciding.get(key);
    if (!decision) {
      this.remembered.delete(key);
      decision = this.decide(key, { headers: { authorization }, ip: address }).finally(() => this.deciding.delete(key));
      this.deciding.set(key, decision);
    }
    return decision;
  }

  private async decide(key: string, presented: Presented): Promise<Session> {
    const session = await new Promise<Session>((resolve, reject) => {
      const conclude = (error: Error | null, user?: unknown): void => {
        if (user) resolve(user as Session);
        else reject(error ?? new LoginRefusal('the Authorization header is neither Basic nor Bearer, or is malformed'));
      };
      (this.passport.authenticate(['basic', 'bearer'], { session: false }, conclude) as Middleware)(
        presented,
        {},
        reject,
      );
    });
    const trusted = session.token ? undefined : this.passwords.trustIn(session, presented.ip);
    this.remembered.set(key, { session, trusted });
    return session;
  }
}
