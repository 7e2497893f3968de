import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { HttpServer } from '#runtime';
import { Audit } from '../audit/audit.js';
import { LoginAudit } from '../audit/login-audit.js';
import { isAdministrator } from '../enforce/denial.js';
import { Directory } from '../identity/directory.js';
import { Authenticator } from '../login/authenticator.js';
import { PasswordLogins } from '../login/password-logins.js';
import { LoginRefusal } from '../login/refusal.js';
import type { Session } from '../login/session.js';
import { type IssuedToken, Tokens } from '../login/tokens.js';
import { routedPath } from './routed-path.js';

const MAX_BODY_BYTES = 8192;
const OTHER_GRANTS = ['authorization_code', 'client_credentials'];

/** RFC 6749 §5.2 */
class BadGrant extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

type Handler = (request: FastifyRequest, body: string) => Promise<[status: number, body?: object]>;

function describe(session: Session): object {
  const { id, roles, standing, token } = session;
  const expiry = token && { expires_in: Math.floor((token.expiresAt - Date.now()) / 1000) };
  return { userid: id, domainid: standing.domainid, roles, admin: isAdministrator(session), ...expiry };
}

function field(form: URLSearchParams, name: string): string {
  const [value, ...more] = form.getAll(name);
  if (value && more.length === 0) return value;
  throw new BadGrant('invalid_request', `the form needs one "${name}"; send application/x-www-form-urlencoded`);
}

/** OpenDaylight's token routes. Their credential is in the body, so they check it themselves rather than at the gate. */
@Injectable()
export class OAuth2Routes implements OnModuleInit {
  constructor(
    private readonly http: HttpServer,
    private readonly directory: Directory,
    private readonly authenticator: Authenticator,
    private readonly passwords: PasswordLogins,
    private readonly tokens: Tokens,
    private readonly audit: Audit,
    private readonly loginAudit: LoginAudit,
  ) {}

  onModuleInit(): void {
    const handlers: Record<string, Handler> = {
      token: (request, body) => this.issue(request, new URLSearchParams(body)),
      validate: async (request, body) => [200, describe(await this.sessionOf(body, request))],
      revoke: (request, body) => this.revoke(request, body),
    };
    void this.http.fastify.register((scope: FastifyInstance, _options, done) => {
      // Clients send a bare token under any media type.
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, parsed) => parsed(null, body));
      for (const [name, handler] of Object.entries(handlers)) {
        const options = { bodyLimit: MAX_BODY_BYTES, config: { public: true } };
        scope.post(`/oauth2/${name}`, options, (request, reply) => this.answer(handler, request, reply));
      }
      scope.get('/oauth2/userinfo', { config: { authorisesItself: true } }, (request, reply) => {
        void reply.header('cache-control', 'no-store').send(describe(request.caller as Session));
      });
      done();
    });
  }

  private async answer(handler: Handler, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    void reply.header('cache-control', 'no-store');
    try {
      const [status, body] = await handler(request, (request.body as string | undefined) ?? '');
      return await reply.status(status).send(body);
    } catch (error) {
      if (error instanceof BadGrant) {
        return reply.status(error.status).send({ error: error.code, error_description: error.message });
      }
      if (!(error instanceof LoginRefusal)) throw error;
      this.loginAudit.refused(error, request.ip ?? '', routedPath(request));
      if (error.retryAfterSeconds) void reply.header('retry-after', error.retryAfterSeconds);
      else void reply.header('www-authenticate', 'Bearer realm="application"');
      return reply.status(error.status).send({ error: 'invalid_grant', error_description: error.message });
    }
  }

  private async issue(request: FastifyRequest, form: URLSearchParams): ReturnType<Handler> {
    const grantType = field(form, 'grant_type');
    if (grantType !== 'password' && grantType !== 'refresh_token') {
      const status = OTHER_GRANTS.includes(grantType) ? 501 : 400;
      throw new BadGrant('unsupported_grant_type', 'grant_type must be password or refresh_token', status);
    }
    const [userid, { token, expiresInSeconds }] = await (grantType === 'password'
      ? this.issueForPassword(request, form)
      : this.renew(request, form));
    this.record(request, userid, 'login', `${grantType} grant`);
    return [201, { access_token: token, token_type: 'Bearer', expires_in: expiresInSeconds }];
  }

  private async issueForPassword({ ip }: FastifyRequest, form: URLSearchParams): Promise<[string, IssuedToken]> {
    const login = field(form, 'username');
    const password = form.get('password') === '' ? '' : field(form, 'password');
    const domainid = form.get('scope') || undefined;
    const { id, standing } = await this.passwords.logIn({ login, password, domainid, address: ip });
    return [id, await this.tokens.issue(standing)];
  }

  private async renew(request: FastifyRequest, form: URLSearchParams): Promise<[string, IssuedToken]> {
    const scope = field(form, 'scope');
    const { id, token, standing: old } = await this.sessionOf(field(form, 'refresh_token'), request);
    const standing = this.directory.current.standingOf(id, scope);
    if (typeof standing === 'string') throw new LoginRefusal('the user may not log in to that domain', standing, id);
    return [id, await this.tokens.issue({ ...standing, stamp: old.stamp }, token!.loggedInAt)];
  }

  private async revoke(request: FastifyRequest, body: string): ReturnType<Handler> {
    const { id, token } = await this.sessionOf(body, request);
    await this.tokens.revoke(token!);
    this.record(request, id, 'post', 'token revoked');
    return [204];
  }

  /** The token is bare, as OpenDaylight takes it, or in a form, as in RFC 7009. */
  private async sessionOf(body: string, { ip }: FastifyRequest): Promise<Session> {
    const token = new URLSearchParams(body).get('token') ?? body.trim();
    if (!/^\S+$/.test(token)) throw new LoginRefusal('the body must be a token');
    return this.authenticator.authenticate(`Bearer ${token}`, ip);
  }

  private record(request: FastifyRequest, user: string, action: string, detail: string): void {
    this.audit.record({
      user,
      address: request.ip ?? '',
      action,
      resource: routedPath(request),
      outcome: 'ok',
      detail,
    });
  }
}
