import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { compile, printTypes, readSources } from '#yang';
import { ADMIN_PASSWORD, basic, Client, removeDataFolder } from '../support/controller.js';
import { EventListener } from '../support/events.js';
import { Program, REPOSITORY, temporaryFolder } from '../support/processes.js';

const EXAMPLE = join(REPOSITORY, 'examples/calculator');
const DATA = '/restconf/data/calculator:calculator';
const ADD = '/restconf/operations/calculator:add';

const dataDir = temporaryFolder();
let app: Program;
let api: Client;

beforeAll(async () => {
  const env = {
    DAYMARK_DATA_DIR: dataDir,
    DAYMARK_PORT: '0',
    DAYMARK_ADMIN_PASSWORD: ADMIN_PASSWORD,
    DATABASE_URL: undefined,
  };
  app = new Program(process.execPath, [join(REPOSITORY, 'dist/examples/calculator/main.js')], { cwd: EXAMPLE, env });
  api = new Client((await app.printed(/ready at (\S+)\n/))[1], basic('admin', ADMIN_PASSWORD));
});
afterAll(async () => {
  await app?.stop();
  removeDataFolder(dataDir);
});

it('adds, stores the sum, counts it, and tells who asked', async () => {
  const listener = await EventListener.open(api, '/restconf/streams/json/NETCONF?filter=/calculator:added');
  expect((await api.post(ADD, { input: { a: 2, b: 3 } }, { 'x-request-id': 'r1' })).json).toEqual({
    'calculator:output': { sum: 5 },
  });
  expect((await api.get(DATA)).json).toEqual({
    'calculator:calculator': { memory: [{ name: 'last', sum: 5 }], additions: 1 },
  });
  expect(await listener.notifications(1)).toMatchObject([
    { 'calculator:added': { sum: 5, user: 'admin@sdn', 'request-id': 'r1' } },
  ]);
  listener.close();
});

it('clears a memory by its action', async () => {
  await api.post(ADD, { input: { a: 4, b: 4, memory: 'a/b' } });
  expect((await api.post(`${DATA}/memory=a%2Fb/clear`)).json).toEqual({ 'calculator:output': { was: 8 } });
  expect((await api.get(`${DATA}/memory=a%2Fb/sum`)).json).toEqual({ 'calculator:sum': 0 });
});

it('obeys its configuration', async () => {
  await api.put(`${DATA}/limit`, { 'calculator:limit': 10 });
  const reply = await api.post(ADD, { input: { a: 10, b: 1 } });
  expect([reply.status, reply.text]).toEqual([400, expect.stringContaining('11 is over the limit of 10')]);
});

it('imports only what the package exports, and has current types', async () => {
  const source = ['main.ts', 'calculator.module.ts'].map((name) => readFileSync(join(EXAMPLE, name), 'utf8')).join('');
  const imported = [...source.matchAll(/from '(.*)'/g)].map(([, name]) => name);
  expect(imported.filter((name) => !/^(daymark|@nestjs\/common$|\.\/)/.test(name))).toEqual([]);
  const { modules } = compile(readSources([join(EXAMPLE, 'yang')]));
  await expect(printTypes([...modules.values()])).toMatchFileSnapshot(join(EXAMPLE, 'model.generated.ts'));
});
