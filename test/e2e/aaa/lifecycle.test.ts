import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { reachDatabaseServer } from '#database';
import { Logs, Settings } from '#runtime';
import { addUser, passwordOf, tokenFor, withToken } from '../../support/accounts.js';
import { type Client, TestController } from '../../support/controller.js';
import { EventListener } from '../../support/events.js';
import { daymark } from '../../support/processes.js';

let controller: TestController;
let file: string;

beforeAll(async () => {
  controller = await TestController.start({ DAYMARK_ADMIN_PASSWORD: undefined });
  file = join(controller.dataDir, 'admin-password');
});
afterAll(() => controller.stop());

const statusOf = async (client: Client) => (await client.get('/oauth2/userinfo')).status;
const keptPassword = () => readFileSync(file, 'utf8').trim();
const admin = () => controller.as('admin', keptPassword());
const reset = (args: string[] = [], input?: string) =>
  daymark(['admin', 'reset-password', ...args], { env: controller.env, input }).finished;

async function sql(text: string) {
  const settings = new Settings(controller.env);
  const client = new pg.Client((await reachDatabaseServer(settings, await Logs.open(settings))).address);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

it('generates a password, shows it once, and keeps tokens and the audit log over a restart', async () => {
  const password = keptPassword();
  expect(controller.program.stdout).toContain(`curl -u admin:${password}`);
  expect(controller.program.stderr).not.toContain(password);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const token = await tokenFor(controller.url, 'admin', password);
  const stored = JSON.stringify(await sql('SELECT * FROM aaa_user, aaa_token'));
  expect(stored).toContain('$argon2id$');
  expect(stored).not.toMatch(new RegExp(`${password}|${token}`));

  await sql(`INSERT INTO aaa_audit VALUES (DEFAULT, now() - interval '3 days', 'old', '', 'put', '/', 'ok', '')`);
  await addUser(admin(), 'ann', 'user');
  await controller.restart('SIGTERM', { DAYMARK_AUDIT_DAYS: '2', DAYMARK_TOKEN_SECONDS: '1' });
  expect(controller.program.output).not.toContain(password);
  expect(controller.program.stdout).toContain(file);
  const byToken = withToken(controller.url, token);
  expect((await byToken.get('/auth/v1/audit?limit=1')).json.events[0].resource).toContain('ann@sdn/roles/user@sdn');
  await expect.poll(async () => (await byToken.get('/auth/v1/audit?user=old')).json.events).toEqual([]);
});

it('lets a token expire, and ends its stream then', async () => {
  let client: Client;
  // On a busy machine a token of one second may be gone before it is used.
  const listener = await vi.waitFor(async () => {
    client = withToken(controller.url, await tokenFor(controller.url, 'ann'));
    return EventListener.open(client, '/restconf/streams/json/NETCONF');
  }, 60_000);
  await listener.ended;
  expect(listener.text).toMatch(/event: error\ndata: .*access-denied.*log in again/);
  expect(await statusOf(client)).toBe(401);
});

it('resets a password in a running controller at once', async () => {
  const old = admin();
  expect(await statusOf(old)).toBe(200);
  const { status, stdout } = await reset();
  expect([status, stdout]).toEqual([0, expect.stringContaining(keptPassword())]);
  expect([await statusOf(old), await statusOf(admin())]).toEqual([401, 200]);

  expect((await reset(['ann', '--password-stdin'], 'chosen\n')).stdout).not.toContain('chosen');
  expect([
    await statusOf(controller.as('ann', passwordOf('ann'))),
    await statusOf(controller.as('ann', 'chosen')),
  ]).toEqual([401, 200]);
  expect(await reset(['nobody'])).toMatchObject({ status: 1, stderr: 'daymark: there is no user "nobody@sdn"\n' });
});

it('applies DAYMARK_ADMIN_PASSWORD when it changes, and keeps a reset made while stopped', async () => {
  await controller.restart('SIGTERM', { DAYMARK_ADMIN_PASSWORD: 'from the setting' });
  expect([await statusOf(admin()), await statusOf(controller.as('admin', 'from the setting'))]).toEqual([401, 200]);
  expect(controller.program.output).not.toContain('from the setting');
  await controller.program.stop();
  expect((await reset()).status).toBe(0);
  await controller.restart();
  expect([await statusOf(admin()), await statusOf(controller.as('admin', 'from the setting'))]).toEqual([200, 401]);
});
