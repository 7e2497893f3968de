import type { StrategyCreatedStatic } from 'passport';

type Verify = (login: string, password: string, address: string) => Promise<Express.User>;

/** All that a strategy is shown of a request. It has no query or body, so a credential there counts for nothing. */
export interface Presented {
  readonly headers: { readonly authorization: string };
  readonly ip: string;
}

/** HTTP Basic (RFC 7617). `passport-http` will not do: it cuts a password at its first colon. */
export class BasicStrategy {
  readonly name = 'basic';

  constructor(readonly verify: Verify) {}

  authenticate(this: BasicStrategy & StrategyCreatedStatic, request: unknown): void {
    const { headers, ip } = request as Presented;
    const encoded = /^basic +([a-z\d+/]+={0,2})$/i.exec(headers.authorization)?.[1];
    const text = Buffer.from(encoded ?? '', 'base64').toString();
    const colon = text.indexOf(':');
    if (colon < 0) return this.fail();
    this.verify(text.slice(0, colon), text.slice(colon + 1), ip).then(
      (user) => this.success(user),
      (error: unknown) => this.error(error),
    );
  }
}
