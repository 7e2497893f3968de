import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { addUser, passwordOf, postForm, sendRaw, tokenFor, withToken } from '../../support/accounts.js';
import { ADMIN_PASSWORD, basic, Client, TestController } from '../../support/controller.js';

const USERS = '/auth/v1/users';
const ROLES = '/auth/v1/roles';
const DOMAINS = '/auth/v1/domains';
const ME = '/oauth2/userinfo';
const MASK = '**********';

let admin: TestController;
let stranger: Client;

beforeAll(async () => {
  admin = await TestController.start();
  stranger = new Client(admin.url, undefined);
});
afterAll(() => admin.stop());

const statusOf = async (client: Client, path = ME) => (await client.get(path)).status;
const grantsOf = (userid: string, domain = 'sdn') => `${DOMAINS}/${domain}/users/${userid}/roles`;

describe('records', () => {
  it("starts with OpenDaylight's domain, roles and administrator", async () => {
    expect((await admin.get(DOMAINS)).json).toEqual({
      domains: [{ domainid: 'sdn', name: 'sdn', description: 'default odl sdn domain', enabled: true }],
    });
    const roles = [
      { roleid: 'admin@sdn', name: 'admin', description: 'a role for admins', domainid: 'sdn' },
      { roleid: 'user@sdn', name: 'user', description: 'a role for users', domainid: 'sdn' },
    ];
    expect((await admin.get(ROLES)).json).toEqual({ roles });
    expect((await admin.get(grantsOf('admin@sdn'))).json).toEqual({ roles });
    const user = { userid: 'admin@sdn', name: 'admin', description: 'admin user', enabled: 1, email: '' };
    expect((await admin.get(USERS)).json).toEqual({
      users: [{ ...user, password: MASK, salt: MASK, domainid: 'sdn' }],
    });
  });

  it('creates, merges and deletes a user, a role, a domain and a grant', async () => {
    expect(await admin.post(DOMAINS, { name: 'lab' })).toMatchObject({
      status: 201,
      json: { domainid: 'lab', enabled: false },
    });
    expect((await admin.put(`${DOMAINS}/lab`, { name: 'Lab', enabled: true })).json).toMatchObject({
      domainid: 'lab',
      name: 'Lab',
    });
    expect((await admin.post(ROLES, { name: 'r', domainid: 'lab' })).json.roleid).toBe('r@lab');
    expect((await admin.put(`${ROLES}/r@lab`, { description: 'd' })).json.description).toBe('d');
    expect((await admin.post(USERS, { name: 'ann', domainid: 'lab', password: 'a:b', email: 'e' })).json.userid).toBe(
      'ann@lab',
    );
    expect((await admin.put(`${USERS}/ann@lab`, { description: 'd' })).json).toMatchObject({
      email: 'e',
      description: 'd',
    });
    expect((await admin.post(grantsOf('ann@lab', 'lab'), { roleid: 'r@lab' })).json.grantid).toBe('ann@lab@r@lab@lab');
    expect((await admin.as('ann@lab', 'a:b').get(ME)).json).toEqual({
      userid: 'ann@lab',
      domainid: 'lab',
      roles: ['r'],
      admin: false,
    });
    const claim = await admin.post(`${DOMAINS}/lab/users/roles`, { username: 'ann', userpwd: 'a:b' });
    expect(claim.json).toMatchObject({ userid: 'ann@lab', roles: [{ roleid: 'r@lab' }] });
    expect((await admin.post(`${DOMAINS}/lab/users/roles`, { username: 'ann', userpwd: 'a' })).status).toBe(401);
    for (const path of [
      `${grantsOf('ann@lab', 'lab')}/r@lab`,
      `${USERS}/ann%40lab`,
      `${ROLES}/r@lab`,
      `${DOMAINS}/lab`,
    ]) {
      expect((await admin.delete(path, { 'content-type': 'application/json' })).status, path).toBe(204);
      expect((await admin.delete(path)).status, path).toBe(404);
    }
  });

  it.each([
    [USERS, { name: 'admin', domainid: 'sdn' }, 409, 'already exists'],
    [USERS, { domainid: 'sdn' }, 400, 'name is required'],
    [USERS, { name: 'x', domainid: 'sdn', userid: 'x@sdn' }, 400, 'userid must not be given'],
    [USERS, { name: 'a@b', domainid: 'sdn' }, 400, '"@"'],
    [USERS, { name: 'a:b', domainid: 'sdn' }, 400, '":"'],
    [USERS, { name: 'x', domainid: 'nowhere' }, 400, 'no domain'],
    [USERS, { name: 'x', domainid: 'sdn', email: 'e'.repeat(257) }, 400, 'at most 256'],
    [USERS, { name: 'x', domainid: 'sdn', description: 'a\0' }, 400, 'NUL'],
    [USERS, { name: 'x', domainid: 'sdn', enabled: 2 }, 400, 'enabled must be'],
    [USERS, { name: 'x', domainid: 'sdn', pasword: 'p' }, 400, 'unknown field "pasword"'],
    [USERS, [], 400, 'JSON object'],
    [USERS, '{"name":', 400, 'JSON'],
    [ROLES, { name: 'x' }, 400, 'domainid is required'],
    [ROLES, { name: 'user', domainid: 'sdn' }, 409, 'already exists'],
    [DOMAINS, { name: 'sdn' }, 409, 'already exists'],
    [DOMAINS, { name: 'x', domainid: 'x' }, 400, 'must not be given'],
    [grantsOf('admin@sdn'), { roleid: 'user@sdn' }, 409, 'already has'],
    [grantsOf('admin@sdn'), { roleid: 'x@sdn' }, 404, 'no role'],
    [grantsOf('x@sdn'), { roleid: 'user@sdn' }, 404, 'no user'],
    [grantsOf('admin@sdn'), { roleid: 'user@sdn', grantid: 'g' }, 400, 'must not be given'],
  ])('refuses POST %s %j', async (path, body, status, message) => {
    expect(await admin.post(path, body)).toMatchObject({ status, json: { message: expect.stringContaining(message) } });
  });

  it('treats an id as data, never as SQL', async () => {
    const name = `x' OR '1'='1/%`;
    const before = (await admin.get(USERS)).json;
    for (const kind of [USERS, ROLES, DOMAINS]) {
      expect((await admin.delete(`${kind}/${encodeURIComponent(name)}`)).status).toBe(404);
      expect((await admin.delete(`${kind}/%00`)).status).toBe(404);
    }
    expect((await admin.post(USERS, { name, domainid: 'sdn' })).status).toBe(201);
    expect((await admin.delete(`${USERS}/${encodeURIComponent(name)}@sdn`)).status).toBe(204);
    expect((await admin.get(USERS)).json).toEqual(before);
  });

  it('leaves alone what a PUT does not name, and never takes the mask as a password', async () => {
    const user = await addUser(admin, 'kept', 'user');
    expect((await admin.put(`${USERS}/kept@sdn`, (await admin.get(`${USERS}/kept@sdn`)).json)).status).toBe(200);
    expect([await statusOf(user), await statusOf(admin.as('kept', MASK))]).toEqual([200, 401]);
    await admin.put(`${USERS}/kept@sdn`, { enabled: false });
    expect((await admin.put(`${USERS}/kept@sdn`, { email: 'e' })).json.enabled).toBe(0);
  });

  it('gives a name that is used again none of its old rights', async () => {
    await addUser(admin, 'again', 'passing');
    const old = withToken(admin.url, await tokenFor(admin.url, 'again'));
    await admin.delete(`${USERS}/again@sdn`);
    const user = await addUser(admin, 'again');
    expect(await statusOf(user)).toBe(401);
    await admin.post(grantsOf('again@sdn'), { roleid: 'passing@sdn' });
    expect([await statusOf(user), await statusOf(old)]).toEqual([200, 401]);
    await admin.delete(`${ROLES}/passing@sdn`);
    await admin.post(ROLES, { name: 'passing', domainid: 'sdn' });
    expect(await statusOf(user)).toBe(401);
  });

  it('has administrators only in the domain sdn, and checks that a domain is enabled', async () => {
    await admin.post(DOMAINS, { name: 'other', enabled: true });
    await admin.post(ROLES, { name: 'admin', domainid: 'other' });
    await admin.post(USERS, { name: 'eve', domainid: 'other', password: 'pw' });
    for (const roleid of ['admin@other', 'admin@sdn']) await admin.post(grantsOf('eve@other', 'other'), { roleid });
    const eve = admin.as('eve@other', 'pw');
    const token = withToken(admin.url, await tokenFor(admin.url, 'eve@other', 'pw'));
    expect([await statusOf(eve), await statusOf(eve, USERS)]).toEqual([200, 403]);
    await admin.put(`${DOMAINS}/other`, { enabled: false });
    expect([await statusOf(eve), await statusOf(token)]).toEqual([401, 401]);
  });

  it('keeps one administrator who can log in', async () => {
    const attempts = await Promise.all([
      admin.delete(`${USERS}/admin@sdn`),
      admin.put(`${USERS}/admin@sdn`, { enabled: 0 }),
      admin.delete(`${grantsOf('admin@sdn')}/admin@sdn`),
      admin.delete(`${ROLES}/admin@sdn`),
      admin.put(`${DOMAINS}/sdn`, { enabled: false }),
      admin.delete(`${DOMAINS}/sdn`),
    ]);
    expect(attempts.map(({ status }) => status)).toEqual(Array(6).fill(409));
    expect(await statusOf(admin, USERS)).toBe(200);
  });
});

describe('logins', () => {
  it('refuses every credential but the right one', async () => {
    await admin.post(USERS, { name: 'bare', domainid: 'sdn' });
    await admin.post(grantsOf('bare@sdn'), { roleid: 'user@sdn' });
    const wrong = [
      basic('admin', 'admin'),
      basic('admin', ''),
      basic('admin', 'test'),
      basic('nobody', 'x'),
      basic('', ''),
    ];
    const others = [basic('bare', 'changeme'), basic('bare', ''), basic('system', ''), basic('a\0', 'x')];
    for (const header of [...wrong, ...others, 'Basic', 'Basic !', 'Bearer', 'Bearer a b', 'Bearer x', 'Digest x']) {
      expect(await statusOf(new Client(admin.url, header)), header).toBe(401);
    }
    expect(await statusOf(admin.as('admin@sdn', ADMIN_PASSWORD))).toBe(200);
  });

  it('challenges in the form of the URL, and keeps a browser from asking by itself', async () => {
    const reply = await stranger.get('/restconf/data');
    expect(reply.headers.get('www-authenticate')).toMatch(/^Basic realm="application"/);
    expect(reply.json['ietf-restconf:errors'].error[0]['error-tag']).toBe('access-denied');
    for (const headers of [{ authorization: 'Bearer x' }, { 'x-requested-with': 'fetch' }]) {
      expect((await stranger.get(ME, headers)).headers.get('www-authenticate')).not.toContain('Basic');
    }
  });

  it('issues, validates, renews and revokes a token, and takes it only from the header', async () => {
    await addUser(admin, 'tok', 'user');
    const form = { grant_type: 'password', username: 'tok', password: passwordOf('tok'), scope: 'sdn', client_id: 'c' };
    const issued = await postForm(admin.url, '/oauth2/token', form);
    expect(issued).toMatchObject({ status: 201, json: { token_type: 'Bearer', expires_in: 36_000 } });
    const token = issued.json.access_token;
    expect(await statusOf(withToken(admin.url, token))).toBe(200);
    expect(await statusOf(stranger, `${ME}?access_token=${token}`)).toBe(401);
    expect((await stranger.post('/oauth2/validate', token)).json.userid).toBe('tok@sdn');
    const renew = (scope: string) =>
      postForm(admin.url, '/oauth2/token', { grant_type: 'refresh_token', refresh_token: token, scope });
    const renewed = (await renew('sdn')).json.access_token;
    expect([(await renew('')).status, (await renew('other')).status]).toEqual([400, 401]);
    expect((await stranger.post('/oauth2/revoke', token, { 'content-type': 'text/plain' })).status).toBe(204);
    expect([await statusOf(withToken(admin.url, token)), await statusOf(withToken(admin.url, renewed))]).toEqual([
      401, 200,
    ]);
    for (const route of ['revoke', 'validate'])
      expect((await stranger.post(`/oauth2/${route}`, token)).status).toBe(401);
    expect((await renew('sdn')).status).toBe(401);
  });

  it.each([
    [{ grant_type: 'password', username: 'admin', password: 'no' }, 401],
    [{ grant_type: 'password', username: 'admin' }, 400],
    [{ grant_type: 'authorization_code' }, 501],
    [{}, 400],
  ])('answers the token request %j with %i', async (form, status) => {
    expect(await postForm(admin.url, '/oauth2/token', form)).toMatchObject({
      status,
      json: { error: expect.any(String) },
    });
  });

  it.each([
    ['password', () => admin.put(`${USERS}/password@sdn`, { password: 'new' })],
    ['disabled', () => admin.put(`${USERS}/disabled@sdn`, { enabled: 0 })],
    ['ungranted', () => admin.delete(`${grantsOf('ungranted@sdn')}/user@sdn`)],
    ['deleted', () => admin.delete(`${USERS}/deleted@sdn`)],
  ])('ends remembered logins and tokens at once: %s', async (name, change) => {
    const clients = [await addUser(admin, name, 'user'), withToken(admin.url, await tokenFor(admin.url, name))];
    expect(await Promise.all(clients.map((client) => statusOf(client)))).toEqual([200, 200]);
    await change();
    expect(await Promise.all(clients.map((client) => statusOf(client)))).toEqual([401, 401]);
  });

  it('looks up the roles of a token as it is used', async () => {
    await addUser(admin, 'rising', 'user');
    const client = withToken(admin.url, await tokenFor(admin.url, 'rising'));
    expect(await statusOf(client, USERS)).toBe(403);
    await admin.post(grantsOf('rising@sdn'), { roleid: 'admin@sdn' });
    expect(await statusOf(client, USERS)).toBe(200);
    await admin.delete(`${grantsOf('rising@sdn')}/admin@sdn`);
    expect(await statusOf(client, USERS)).toBe(401);
  });

  it('lets users change their own password and nothing else', async () => {
    const user = await addUser(admin, 'own', 'no-rights');
    const byToken = withToken(admin.url, await tokenFor(admin.url, 'own'));
    const refused = await Promise.all([
      user.put(`${USERS}/admin@sdn`, { password: 'new' }),
      user.put(`${USERS}/own@sdn`, { password: 'new', enabled: 1 }),
      user.get(`${USERS}/own@sdn`),
      byToken.put(`${USERS}/own@sdn`, { password: 'new' }),
      byToken.put(`${USERS}/own@sdn`, { password: 'new', oldpassword: 'guess' }),
    ]);
    expect(refused.map(({ status }) => status)).toEqual(Array(5).fill(403));
    expect((await byToken.put(`${USERS}/own@sdn`, { password: 'new', oldpassword: passwordOf('own') })).status).toBe(
      200,
    );
    expect((await admin.as('own', 'new').put(`${USERS}/own@sdn`, { password: 'newer' })).status).toBe(200);
    expect([await statusOf(user), await statusOf(admin.as('own', 'newer'))]).toEqual([401, 200]);
  });

  it('throttles guesses at one account from one source, and nobody else', async () => {
    const bystander = await addUser(admin, 'bystander', 'user');
    await addUser(admin, 'target', 'user');
    const attempt = (password: string, from: string) =>
      sendRaw(admin.url, ME, { authorization: basic('target', password), from });
    expect((await attempt(passwordOf('target'), '127.0.0.1')).status).toBe(200);
    const guesses = await Promise.all(Array.from({ length: 40 }, (_, i) => attempt(`guess ${i}`, '127.0.0.1')));
    // On a slow machine the first, short waits can pass while the guesses are still arriving.
    const checked = guesses.filter(({ status }) => status === 401).length;
    expect(checked).toBeOneOf([10, 11, 12, 13, 14]);
    expect(guesses.filter(({ status, headers }) => status === 429 && headers['retry-after'])).toHaveLength(
      40 - checked,
    );
    expect(await statusOf(bystander)).toBe(200);
    expect((await attempt(passwordOf('target'), '127.0.0.1')).status).toBe(200);
  });

  it('serves many first requests with one credential at once', async () => {
    const user = await addUser(admin, 'burst', 'user');
    expect(new Set(await Promise.all(Array.from({ length: 150 }, () => statusOf(user))))).toEqual(new Set([200]));
  });
});
