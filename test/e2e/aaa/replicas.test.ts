import { afterAll, beforeAll, expect, it } from 'vitest';
import { addUser, policy, setPolicies, tokenFor, withToken } from '../../support/accounts.js';
import { Client, TestController, TOPOLOGY } from '../../support/controller.js';
import { OutsidePostgres } from '../../support/postgres.js';

let postgres: OutsidePostgres;
let a: TestController;
let b: TestController;

beforeAll(async () => {
  postgres = await OutsidePostgres.start();
  const env = { DATABASE_URL: postgres.url, DAYMARK_SECRET_KEY: '5'.repeat(64) };
  [a, b] = await Promise.all([TestController.start(env), TestController.start(env)]);
});
afterAll(async () => {
  await Promise.all([a.stop(), b.stop()]);
  await postgres.stop();
});

it('holds on one replica, at once, what was changed on another', async () => {
  const byPassword = new Client(b.url, (await addUser(a, 'ann', 'user')).authorization);
  const [kept, revoked] = [await tokenFor(a.url, 'ann'), await tokenFor(a.url, 'ann')];
  const clients = [byPassword, withToken(b.url, kept), withToken(b.url, revoked)];
  const statuses = () => Promise.all(clients.map(async (client) => (await client.get(TOPOLOGY)).status));
  expect(await statuses()).toEqual([200, 200, 200]);
  await a.post('/oauth2/revoke', revoked);
  expect(await statuses()).toEqual([200, 200, 401]);
  await setPolicies(a, policy('/restconf/**'));
  expect(await statuses()).toEqual([403, 403, 401]);
  expect((await a.get('/auth/v1/audit?user=ann@sdn&action=get')).json.events).toHaveLength(2);
  await a.put('/auth/v1/users/ann@sdn', { password: 'another' });
  expect(await statuses()).toEqual([401, 401, 401]);
});

it('keeps an administrator when two remove each other at the same time', async () => {
  const second = new Client(b.url, (await addUser(a, 'second', 'admin')).authorization);
  await Promise.all([a.get('/oauth2/userinfo'), second.get('/oauth2/userinfo')]);
  const replies = await Promise.all([a.delete('/auth/v1/users/second@sdn'), second.delete('/auth/v1/users/admin@sdn')]);
  expect(replies.filter(({ status }) => status === 204)).toHaveLength(1);
});
