import { Controller, Get, Module } from '@nestjs/common';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Audit } from '#aaa';
import type { RunningController } from '#controller';
import { OpenApi } from '#restconf';
import { HttpServer } from '#runtime';
import { addUser, policy, sendRaw, setPolicies, tokenFor, withToken } from '../../support/accounts.js';
import { ADMIN_PASSWORD, basic, Client, removeDataFolder } from '../../support/controller.js';
import { startInProcess } from '../../support/in-process.js';
import { temporaryFolder } from '../../support/processes.js';

/** An app whose author gave no thought to rights. */
class ReportController {
  read() {
    return { report: 'secret' };
  }
}
Get(':name')(ReportController.prototype, 'read', Object.getOwnPropertyDescriptor(ReportController.prototype, 'read')!);
Controller('reports')(ReportController);
class ReportModule {}
Module({ controllers: [ReportController] })(ReportModule);

/** These check a credential in the body. */
const TOKEN_ROUTES = /^\/oauth2\/(token|revoke|validate)$/;
const OPEN_ROUTES = /^\/(health\/(live|ready)|\.well-known\/host-meta(\.json)?|console(\/\*)?|)$/;

const dataDir = temporaryFolder();
let controller: RunningController;
let admin: Client;
let user: Client;

beforeAll(async () => {
  controller = await startInProcess(dataDir, [ReportModule]);
  admin = new Client(controller.url, basic('admin', ADMIN_PASSWORD));
  user = await addUser(admin, 'ann', 'user');
});
afterAll(async () => {
  await controller.stop();
  removeDataFolder(dataDir);
});

const routes = () => controller.app.get(HttpServer).routes;
const urlOf = (template: string) => template.replace(/:\w+|\*/g, 'x');

it('refuses a caller with no login on every route, bar the public few', async () => {
  const open = routes().filter((route) => route.public);
  const unexpected = open.filter(({ method, url }) => !(method === 'POST' ? TOKEN_ROUTES : OPEN_ROUTES).test(url));
  expect(unexpected).toEqual([]);

  const unrouted = ['GET', 'OPTIONS', 'POST'].map((method) => ({ method, url: '/no/such/route' }));
  const closed = [...routes().filter((route) => !route.public || /revoke|validate/.test(route.url)), ...unrouted];
  expect(closed.length).toBeGreaterThan(50);
  for (const { method, url } of closed) {
    const { status, headers } = await sendRaw(controller.url, urlOf(url), { method });
    expect([status, headers.allow], `${method} ${url}`).toEqual([401, undefined]);
  }
});

it('refuses all of /auth to a user who is no administrator, and describes it in OpenAPI', async () => {
  const described = Object.assign({}, ...controller.app.get(OpenApi).fragments.map(({ paths }) => paths));
  const shapes = Object.entries<object>(described).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, 'x')}`),
  );
  for (const { method, url } of routes().filter((route) => /^\/(auth|oauth2)\//.test(route.url))) {
    if (method !== 'HEAD') expect(shapes).toContain(`${method} ${urlOf(url)}`);
    if (url.startsWith('/auth')) expect((await user.request(method, urlOf(url))).status, `${method} ${url}`).toBe(403);
  }
});

it('puts a route that checks nothing itself under the policies, however it is spelled', async () => {
  await setPolicies(admin, policy('/reports/pay:roll'));
  expect((await user.get('/reports/weather')).status).toBe(200);
  const spellings = [
    '/reports/pay:roll',
    '/%72eports/pay%3aroll?x',
    `${controller.url}/reports/pay:roll`,
    '/reports/pay:roll#x',
  ];
  for (const path of [
    ...spellings,
    '*reports/pay:roll',
    '*auth/v1/users',
    '/reports/pay:roll/',
    '//reports/pay:roll',
  ]) {
    const { status } = await sendRaw(controller.url, path, { authorization: user.authorization });
    expect(status, path).toBeOneOf(spellings.includes(path) ? [403] : [400, 403, 404]);
  }
});

it("takes no write from another site's page on the browser's remembered password", async () => {
  const byToken = withToken(controller.url, await tokenFor(controller.url, 'admin', ADMIN_PASSWORD));
  const addRole = async (client: Client, name: string, headers: Record<string, string>) =>
    (await client.post('/auth/v1/roles', { name, domainid: 'sdn' }, headers)).status;
  expect(await addRole(admin, 'a', { origin: 'http://elsewhere.example' })).toBe(401);
  expect(await addRole(admin, 'a', { 'sec-fetch-site': 'cross-site' })).toBe(401);
  expect(await addRole(admin, 'a', { 'content-type': 'application/x-www-form-urlencoded' })).toBe(415);
  expect(await addRole(admin, 'a', { origin: controller.url })).toBe(201);
  expect(await addRole(byToken, 'b', { origin: 'http://elsewhere.example' })).toBe(201);
});

it('tells listeners of audit events, and lists only so many failed logins of one source', async () => {
  const heard: string[] = [];
  const listening = controller.app.get(Audit).listen(({ action, outcome }) => heard.push(`${action} ${outcome}`));
  await user.get('/auth/v1/users');
  expect(heard).toEqual(['get denied']);
  const stranger = new Client(controller.url, undefined);
  for (let round = 0; round < 13; round++) await Promise.all(Array.from({ length: 50 }, () => stranger.get('/x')));
  listening.close();
  // The allowance is 300 a minute, and a minute may have ended meanwhile.
  expect(heard.length).toBeLessThanOrEqual(601);
});
