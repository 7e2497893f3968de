import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { addUser, POLICIES, policy, sendRaw, setPolicies, tokenFor, withToken } from '../../support/accounts.js';
import { Client, TestController } from '../../support/controller.js';

const SHOP = '/restconf/data/shop:shop';
const STOCK = {
  name: 'corner',
  safe: { code: 'hidden-1234' },
  shelf: [
    { id: 'a', label: 'apples', cost: 1 },
    { id: 'b/1', label: 'hidden-brandy', cost: 9 },
  ],
};

let admin: TestController;
let clerk: Client;

beforeAll(async () => {
  admin = await TestController.start({ DAYMARK_MODELS_DIR: join(import.meta.dirname, 'models') });
  clerk = await addUser(admin, 'clerk', 'user');
});
afterAll(() => admin.stop());
beforeEach(async () => {
  await admin.put(SHOP, { 'shop:shop': STOCK });
  await setPolicies(admin);
});

const closeSecrets = () => setPolicies(admin, policy(`${SHOP}/safe/**`), policy(`${SHOP}/shelf=b%2F1/**`));
const stock = async () => (await admin.get(SHOP)).json['shop:shop'];

function yangPatch(client: Client, ...edits: object[]) {
  const edit = edits.map((one, i) => ({ 'edit-id': `${i}`, ...one }));
  const type = { 'content-type': 'application/yang-patch+json' };
  return client.patch(SHOP, { 'ietf-yang-patch:yang-patch': { 'patch-id': 'p', edit } }, type);
}

it('confines a new role to what a policy gives it', async () => {
  const user = {
    name: 'u1',
    description: 'd',
    enabled: 1,
    email: 'u1@example.com',
    password: 'foo',
    salt: 'foo',
    domainid: 'sdn',
  };
  expect(await admin.post('/auth/v1/users', user)).toMatchObject({
    status: 201,
    json: { userid: 'u1@sdn', enabled: 1 },
  });
  const u1 = admin.as('u1', 'foo');
  expect((await u1.get('/restconf/modules')).status).toBe(401);
  expect((await admin.post('/auth/v1/roles', { name: 'read-only', domainid: 'sdn' })).status).toBe(201);
  expect((await admin.post('/auth/v1/domains/sdn/users/u1@sdn/roles', { roleid: 'read-only@sdn' })).status).toBe(201);
  const permissions = [{ role: 'read-only', actions: ['get'] }];
  const policies = [{ resource: '/restconf/modules/**', permissions, description: 'd' }];
  expect((await admin.post(POLICIES, { policies })).status).toBe(201);

  for (const client of [u1, withToken(admin.url, await tokenFor(admin.url, 'u1', 'foo'))]) {
    for (const path of ['/restconf/modules', '/rests/modules/', '/restconf/modules/module/aaa/2026-12-20']) {
      expect((await client.get(path)).status, path).toBe(200);
    }
    const elsewhere = [
      '/restconf',
      '/restconf/data',
      SHOP,
      '/restconf/data/no:such',
      '/restconf/config/shop:shop',
      POLICIES,
    ];
    for (const path of [
      ...elsewhere,
      '/restconf/operations',
      '/restconf/streams',
      '/auth/v1/users',
      '/metrics',
      '/openapi',
    ]) {
      expect((await client.get(path)).status, path).toBe(403);
    }
    expect((await client.put(SHOP, '{')).status).toBe(403);
    expect((await client.post('/restconf/modules', {})).status).toBe(403);
    expect((await client.post('/restconf/operations/shop:close')).status).toBe(403);
  }
});

describe('a closed subtree', () => {
  beforeEach(closeSecrets);

  it.each([
    `${SHOP}/safe`,
    `${SHOP}/safe/`,
    `${SHOP}/safe/code`,
    `${SHOP}/shop:safe`,
    `${SHOP}/shelf=%62%2f1/label`,
    '/rests/data/shop%3Ashop/%73afe',
    '/restconf/config/shop:shop/shelf/b%2F1',
    '/restconf/operational/shop:shop/safe',
    '/restconf/ds/ietf-datastores:running/shop:shop/safe',
    `${SHOP}/safe?fields=code`,
  ])('is refused as %s', async (path) => {
    for (const method of ['GET', 'HEAD', 'OPTIONS']) {
      expect((await sendRaw(admin.url, path, { method, authorization: clerk.authorization })).status, method).toBe(403);
    }
  });

  it.each([
    `${SHOP}/name/../safe`,
    `${SHOP}/./safe`,
    `${SHOP}//safe`,
    `${SHOP}/safe;x`,
    `/${SHOP}/safe`,
    `${SHOP}%2Fsafe`,
    `${SHOP}/safe#x`,
  ])('is not reached by the odd path %s', async (path) => {
    const { status, text } = await sendRaw(admin.url, path, { authorization: clerk.authorization });
    expect([400, 403, 404]).toContain(status);
    expect(text).not.toContain('hidden');
  });

  it('is left out of a read of a parent, and of its entity tag', async () => {
    const first = await clerk.get(SHOP);
    expect(first.json).toEqual({ 'shop:shop': { name: 'corner', shelf: [STOCK.shelf[0]] } });
    for (const path of ['/restconf/data', `${SHOP}/shelf`, `${SHOP}?fields=safe;name`, '/restconf/config/shop:shop']) {
      expect(await clerk.get(path), path).toMatchObject({ status: 200, text: expect.not.stringContaining('hidden') });
    }
    const adminsTag = (await admin.get(SHOP)).headers.get('etag')!;
    const rename = (tag: string) => clerk.patch(SHOP, { 'shop:shop': { name: 'x' } }, { 'if-match': tag });
    expect((await rename(adminsTag)).status).toBe(412);
    await admin.put(`${SHOP}/safe/code`, { code: 'hidden-5678' });
    expect((await clerk.get(SHOP)).headers.get('etag')).toBe(first.headers.get('etag'));
    expect((await rename(first.headers.get('etag')!)).status).toBe(204);
  });

  it('cannot be changed through a parent or a YANG Patch', async () => {
    const rename = { operation: 'merge', target: '/name', value: { 'shop:name': 'x' } };
    const replies = await Promise.all([
      clerk.put(SHOP, { 'shop:shop': { name: 'x' } }),
      clerk.put(SHOP, { 'shop:shop': STOCK }),
      clerk.put('/restconf/data', { 'ietf-restconf:data': {} }),
      clerk.patch(SHOP, { 'shop:shop': { safe: { code: '0' } } }),
      clerk.patch('/restconf/data', { 'ietf-restconf:data': { 'shop:shop': { shelf: [{ id: 'b/1', cost: 0 }] } } }),
      clerk.post(SHOP, { 'shop:shelf': [{ id: 'c' }, { id: 'b/1' }] }),
      clerk.delete(SHOP),
      clerk.delete('/restconf/config/shop:shop'),
      yangPatch(clerk, rename, { operation: 'remove', target: '/safe' }),
      yangPatch(clerk, rename, {
        operation: 'merge',
        target: '/shelf=b%2F1',
        value: { 'shop:shelf': [{ id: 'b/1' }] },
      }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual(Array(10).fill(403));
    expect(await stock()).toEqual(STOCK);
    expect((await yangPatch(clerk, rename)).status).toBe(200);
    expect((await clerk.delete(`${SHOP}/shelf=a`)).status).toBe(204);
  });

  it('is explained to an administrator', async () => {
    const explain = async (path: string, user = 'clerk') =>
      (await admin.get(`/auth/v1/explain?${new URLSearchParams({ user, method: 'GET', path })}`)).json;
    expect(await explain('/rests/config/shop:shop/shelf/b%2F1/label')).toMatchObject({
      allowed: false,
      resource: `${SHOP}/shelf=b%2F1/label`,
      roles: ['user'],
      policy: { resource: `${SHOP}/shelf=b%2F1/**` },
    });
    expect(await explain(SHOP)).toMatchObject({
      allowed: true,
      partly: true,
      reason: expect.stringContaining('no policy'),
    });
    expect(await explain('/auth/v1/users')).toMatchObject({
      allowed: false,
      reason: 'it is reserved for administrators',
    });
    expect(await explain(`${SHOP}/safe`, 'admin@sdn')).toMatchObject({ allowed: true });
    expect((await explain(`${SHOP}/sfae`)).message).toContain('did you mean "safe"');
    expect((await explain(SHOP, 'nobody')).message).toContain('no user');
  });
});

it('keeps policies and accounts for administrators, whatever a policy says', async () => {
  await setPolicies(admin, policy('/**', { user: ['get', 'put', 'post', 'patch', 'delete'] }));
  const open = { 'aaa:http-authorization': { policies: { policies: [{ resource: '/x' }] } } };
  const replies = await Promise.all([
    ...[
      POLICIES,
      '/rests/config/aaa%3Ahttp-authorization',
      '/auth/v1/users',
      '/%61uth/v1/audit',
      '/auth/v1/explain',
    ].map((path) => clerk.get(path)),
    clerk.post(POLICIES, { policies: [{ resource: '/x' }] }),
    clerk.patch('/restconf/data', { 'ietf-restconf:data': open }),
    clerk.post('/auth/v1/domains/sdn/users/clerk@sdn/roles', { roleid: 'admin@sdn' }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual(Array(8).fill(403));
  expect((await clerk.get('/restconf/data?content=config')).json['ietf-restconf:data']).not.toHaveProperty(
    'aaa:http-authorization',
  );
});

it('never locks an administrator out', async () => {
  await setPolicies(admin, policy('/**'));
  expect([(await clerk.get(SHOP)).status, (await admin.get(SHOP)).status]).toEqual([403, 200]);
  expect((await admin.delete(`${POLICIES}/policies=${encodeURIComponent('/**')}`)).status).toBe(204);
  expect((await clerk.get(SHOP)).status).toBe(200);
});

describe('the audit log', () => {
  const audit = async (query: string) => (await admin.get(`/auth/v1/audit?${query}`)).json;

  it('has every write, RPC, refusal and failed login, and no secret', async () => {
    await closeSecrets();
    const user = await addUser(admin, 'watched', 'user');
    const token = await tokenFor(admin.url, 'watched');
    await user.put('/rests/config/shop:shop/name', { name: 'hidden-value' });
    await user.get(`${SHOP}/name`);
    await user.get(`${SHOP}/safe`);
    await user.delete(`${SHOP}/shelf=none`);
    await user.post('/restconf/operations/shop:close');
    await user.delete('/auth/v1/users/admin@sdn');
    await admin.as('watched', 'hidden-guess').get(`${SHOP}?access_token=${token}`);
    const { events } = await audit('user=watched@sdn');
    expect(events[0]).toMatchObject({ address: '127.0.0.1', time: expect.stringMatching(/^\d{4}-.*Z$/) });
    expect(events.reverse().map((e: any) => [e.action, e.resource, e.outcome, e.detail])).toEqual([
      ['login', '/oauth2/token', 'ok', 'password grant'],
      ['put', `${SHOP}/name`, 'ok', 'replace'],
      ['get', `${SHOP}/safe`, 'denied', `policy ${SHOP}/safe/**`],
      ['delete', `${SHOP}/shelf=none`, 'failed', 'delete: data-missing'],
      ['post', '/restconf/operations/shop:close', 'failed', 'rpc: operation-not-supported'],
      ['delete', '/auth/v1/users/admin@sdn', 'denied', 'it is reserved for administrators'],
      ['login', SHOP, 'denied', 'the password is wrong'],
    ]);
    expect((await audit('resource=/auth/v1/users/watched&outcome=ok')).events).toMatchObject([
      { user: 'admin@sdn', action: 'post' },
    ]);
    expect(JSON.stringify(await audit('limit=1000')) + admin.program.output).not.toMatch(
      new RegExp(`hidden|password of|${token}`),
    );
  });

  it('is read in pages, newest first', async () => {
    const since = new Date().toISOString();
    for (const id of 'pqrst') await clerk.put(`${SHOP}/shelf=page-${id}`, { shelf: [{ id: `page-${id}` }] });
    const seen = [];
    for (let next = `/auth/v1/audit?limit=2&since=${since}&resource=${SHOP}/shelf%3Dpage-`; next;) {
      const page = (await admin.get(next)).json;
      seen.push(page.events.map((event: any) => event.resource.at(-1)).join(''));
      next = page.next;
    }
    expect(seen).toEqual(['ts', 'rq', 'p']);
  });

  it.each([
    'limit=0',
    'limit=1001',
    'since=yesterday',
    'before=x',
    'who=me',
    'user=a&user=b',
    'user=%00',
    'outcome=maybe',
  ])('refuses the query %s', async (query) => expect((await admin.get(`/auth/v1/audit?${query}`)).status).toBe(400));
});
