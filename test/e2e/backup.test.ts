import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { addUser, passwordOf } from '../support/accounts.js';
import { callChanges } from '../support/changes.js';
import { TestController } from '../support/controller.js';
import { mount, untilStatus } from '../support/mounts.js';
import { OutsidePostgres } from '../support/postgres.js';
import { daymark, temporaryFolder } from '../support/processes.js';
import { simulate } from '../support/simulator.js';

const CONFIG = '/restconf/data/network-topology:network-topology?content=config';
const folder = temporaryFolder();
const file = join(folder, 'backup.gz');
const command = (env, ...args) => daymark(args, { env }).finished;

let controller, simulator, name, saved;

beforeAll(async () => {
  [controller, simulator] = await Promise.all([
    TestController.start(),
    simulate({ kind: 'rpi', password: 'device-secret' }),
  ]);
  name = `${await mount(controller, 'rpi "ü"', simulator.port, { password: 'device-secret' })}/rpi-device:RpiDevice/device-name`;
  await controller.put(name, { 'device-name': 'before' });
  await addUser(controller, 'ann', 'user');
  saved = (await controller.get(CONFIG)).json;
  expect(await command(controller.env, 'backup', file)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('secret key'),
  });
});
afterAll(async () => {
  await Promise.all([controller.stop(), simulator.close()]);
  rmSync(folder, { recursive: true });
});

it('is private, and holds no password in clear', () => {
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(gunzipSync(readFileSync(file)).toString()).not.toMatch(/device-secret|the password of/);
});

it('moves everything from the embedded database to an outside one', async () => {
  const postgres = await OutsidePostgres.start();
  const env = { DAYMARK_DATA_DIR: temporaryFolder(), DATABASE_URL: postgres.url };
  expect(await command(env, 'restore', file)).toMatchObject({ status: 0 });
  const moved = await TestController.start(env);
  onTestFinished(() => moved.stop().then(() => postgres.stop()));
  expect((await moved.as('ann', passwordOf('ann')).get(CONFIG)).json).toEqual(saved);
  await untilStatus(moved, 'rpi "ü"');
  await moved.put(name, { 'device-name': 'after' });
  expect((await callChanges(moved, 'list-changes', {})).output.change).toHaveLength(2);

  expect((await command(env, 'backup', join(folder, 'outside.gz'))).status).toBe(0);
  const elsewhere = { ...env, DAYMARK_DATA_DIR: join(folder, 'elsewhere') };
  expect(await command(elsewhere, 'restore', '--force', file)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('stop every replica'),
  });
});

it('replaces data only when forced, and only with a whole backup that it understands', async () => {
  await controller.put('/restconf/data/network-topology:network-topology/topology=later', {
    topology: { 'topology-id': 'later' },
  });
  await controller.program.stop();
  const text = gunzipSync(readFileSync(file)).toString();
  const bad = join(folder, 'bad.gz');
  for (const [bytes, message] of [
    [readFileSync(file).subarray(0, -20), 'is damaged'],
    [gzipSync(text.replace('{"end":true}\n', '')), 'ends too soon'],
    [gzipSync(text.replace('"migrations":[', '"migrations":["DaymarkFuture1900000000000",')), 'newer Daymark'],
    ['plain text', 'not a Daymark backup'],
  ]) {
    writeFileSync(bad, bytes);
    expect(await command(controller.env, 'restore', '--force', bad)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(await command(controller.env, 'restore', file)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('add --force'),
  });
  await controller.restart();
  expect((await controller.get(CONFIG)).text).toContain('later');

  await controller.program.stop();
  expect(await command(controller.env, 'restore', '--force', file)).toMatchObject({ status: 0 });
  await controller.restart();
  expect((await controller.get(CONFIG)).json).toEqual(saved);
});
