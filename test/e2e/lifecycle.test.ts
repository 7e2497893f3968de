import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { TestController } from '../support/controller.js';
import { OutsidePostgres } from '../support/postgres.js';
import { daymark, freePort, REPOSITORY, temporaryFolder } from '../support/processes.js';

const TOPOLOGIES = '/restconf/data/network-topology:network-topology';
const put = (controller, id) => controller.put(`${TOPOLOGIES}/topology=${id}`, { topology: { 'topology-id': id } });
const postgresPid = (controller) => parseInt(readFileSync(join(controller.dataDir, 'postgres/postmaster.pid'), 'utf8'));

let controller;
beforeAll(async () => (controller = await TestController.start()));
afterAll(() => controller.stop());

describe('a start that cannot work ends with one clear line', () => {
  async function refusal(env) {
    const { status, stdout, stderr } = await daymark(['serve'], {
      env: { ...controller.env, DAYMARK_PORT: '0', ...env },
    }).finished;
    expect({ status, stdout, lines: stderr.trimEnd().split('\n').length }, stderr).toEqual({
      status: 1,
      stdout: '',
      lines: 1,
    });
    return stderr;
  }

  it.each([
    [{ DAYMARK_PORT: '80a' }, 'DAYMARK_PORT must be a whole number from 0 to 65535'],
    [{ DAYMARK_SECRET_KEY: 'hunter2' }, 'DAYMARK_SECRET_KEY must be 64 hex digits\n'],
    [{ DATABASE_URL: 'mysql://u:hunter2@h/d' }, 'DATABASE_URL must look like postgres://'],
    [{ DAYMARK_MODELS_DIR: '/no/such/folder' }, 'DAYMARK_MODELS_DIR cannot be read'],
    [{ DAYMARK_DATA_DIR: '/dev/null/data' }, 'cannot use the data folder /dev/null/data'],
    [{ DAYMARK_TRUST_PROXY: 'true' }, "DAYMARK_TRUST_PROXY must list the proxies' addresses"],
    [{ DAYMARK_TRUST_PROXY: '1' }, "DAYMARK_TRUST_PROXY must list the proxies' addresses"],
    [{}, 'is in use by another Daymark'],
  ])('for %j', async (env, message) => {
    const line = await refusal(env);
    expect(line).toContain(message);
    expect(line).not.toContain('hunter2');
  });

  it('for a taken port', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await once(server, 'listening');
    const { port } = server.address();
    expect(await refusal({ DAYMARK_PORT: `${port}` })).toContain(`port ${port} on 127.0.0.1 is already in use`);
  });

  it('for a database that does not answer', async () => {
    const DAYMARK_DATA_DIR = temporaryFolder();
    onTestFinished(() => rmSync(DAYMARK_DATA_DIR, { recursive: true }));
    const line = await refusal({
      DAYMARK_DATA_DIR,
      DATABASE_URL: `postgres://u:hunter2@127.0.0.1:${await freePort()}/d`,
    });
    expect(line).toMatch(/cannot connect to PostgreSQL at DATABASE_URL: .*ECONNREFUSED/);
    expect(line).not.toContain('hunter2');
  });
});

it('answers bad usage with status 2', async () => {
  expect(await daymark(['serve', '--nonsense']).finished).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--nonsense'),
  });
});

it('prints its version', async () => {
  const { version } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
  expect(await daymark(['--version']).finished).toMatchObject({ status: 0, stdout: `${version}\n` });
});

it('keeps its key to itself and logs JSON', () => {
  expect(statSync(join(controller.dataDir, 'secret-key')).mode & 0o777).toBe(0o600);
  const lines = controller.program.stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'info', msg: 'ready', url: controller.url }));
});

it('finishes a request in progress on SIGTERM, and stops PostgreSQL', async () => {
  const body = JSON.stringify({ topology: { 'topology-id': 'drained' } });
  const headers = {
    authorization: controller.authorization,
    'content-type': 'application/json',
    expect: '100-continue',
  };
  const slow = request(`${controller.url}${TOPOLOGIES}/topology=drained`, { method: 'PUT', headers });
  await once(slow, 'continue');
  const stopped = controller.program.stop();
  await expect.poll(() => controller.program.stderr).toContain('"stopping"');
  const [reply] = await once(slow.end(body), 'response');
  expect(reply.resume().statusCode).toBe(201);
  expect((await stopped).status).toBe(0);
  expect(existsSync(join(controller.dataDir, 'postgres/postmaster.pid'))).toBe(false);
  await controller.restart();
  expect((await controller.get(`${TOPOLOGIES}/topology=drained`)).status).toBe(200);
});

it('has every acknowledged write after kill -9, and orphans no PostgreSQL', async () => {
  const acknowledged = [];
  const writer = async (name) => {
    for (let i = 0; ; i++) {
      expect((await put(controller, `${name}-${i}`)).status).toBe(201);
      acknowledged.push(`${name}-${i}`);
    }
  };
  const writers = Promise.allSettled(['a', 'b', 'c', 'd', 'e', 'f'].map(writer));
  await expect.poll(() => acknowledged.length).toBeGreaterThan(200);
  await controller.program.stop('SIGKILL');
  expect((await writers).map(({ reason }) => reason.name)).toEqual(Array(6).fill('TypeError'));
  // The server removes this file as its last act, once all its children are gone.
  await expect.poll(() => existsSync(join(controller.dataDir, 'postgres/postmaster.pid'))).toBe(false);

  await controller.restart();
  const { topology } = (await controller.get(`${TOPOLOGIES}?content=config`)).json['network-topology:network-topology'];
  expect(topology.map((entry) => entry['topology-id'])).toEqual(expect.arrayContaining(acknowledged));
});

it('starts again at once after kill -9', async () => {
  await put(controller, 'quick');
  await controller.restart('SIGKILL');
  expect((await controller.get(`${TOPOLOGIES}/topology=quick`)).status).toBe(200);
});

it('restarts an embedded PostgreSQL that dies', async () => {
  const pid = postgresPid(controller);
  process.kill(pid, 'SIGQUIT');
  await expect.poll(() => postgresPid(controller)).not.toBe(pid);
  await expect.poll(async () => (await put(controller, 'after-crash')).status).toBeLessThan(300);
  await expect.poll(async () => (await controller.get('/health/ready')).status).toBe(200);
});

it('runs in a long path under a folder that only its owner can enter', async () => {
  const closed = temporaryFolder();
  chmodSync(closed, 0o700);
  const other = await TestController.start({
    DAYMARK_DATA_DIR: join(closed, `it's a "long", long ${'name '.repeat(20)}`),
  });
  onTestFinished(() => other.stop().then(() => rmSync(closed, { recursive: true })));
  expect((await put(other, 't')).status).toBe(201);
});

it('uses an outside PostgreSQL, and keeps data whose module is missing', async () => {
  const postgres = await OutsidePostgres.start();
  const models = temporaryFolder();
  writeFileSync(
    join(models, 'lamp.yang'),
    'module lamp { namespace "urn:lamp"; prefix l; container lamp { leaf level { type uint8; } } }',
  );
  const other = await TestController.start({ DATABASE_URL: postgres.url, DAYMARK_MODELS_DIR: models });
  onTestFinished(() => other.stop().then(() => postgres.stop()));
  expect((await other.put('/restconf/data/lamp:lamp', { 'lamp:lamp': { level: 3 } })).status).toBe(201);
  expect(existsSync(join(other.dataDir, 'postgres'))).toBe(false);

  await other.restart('SIGTERM', { DAYMARK_MODELS_DIR: undefined });
  const report = (await other.get('/restconf/data/daymark-datastore:datastore')).json['daymark-datastore:datastore'];
  expect(report.unserved).toEqual([{ path: '/lamp:lamp', reason: expect.stringContaining('lamp') }]);

  await other.restart('SIGTERM', { DAYMARK_MODELS_DIR: models });
  expect((await other.get('/restconf/data/lamp:lamp')).json).toEqual({ 'lamp:lamp': { level: 3 } });

  await postgres.pause();
  expect((await put(other, 't')).status).toBe(503);
  await expect.poll(async () => (await other.get('/health/ready')).status).toBe(503);
  expect((await other.get('/restconf/data/lamp:lamp')).status).toBe(200);
  await postgres.resume();
  await expect.poll(async () => (await other.get('/health/ready')).status).toBe(200);
  expect((await put(other, 't')).status).toBe(201);
});
