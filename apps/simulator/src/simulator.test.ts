import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { moduleText } from '../../../test/support/models.js';
import { temporaryFolder } from '../../../test/support/processes.js';
import { startSimulator } from './simulator.js';

const source = (name: string, body: string) => ({ file: `${name}.yang`, text: moduleText(name, body) });
const M = source('m', 'container top { leaf size { type uint8; } leaf up { config false; type boolean; } }');
const data = (text: string) => [{ file: 'd', text }];

it.each([
  { options: { data: data('{"m:top":{"size":300}}') }, message: /^d: \/m:top\/size: .*300/ },
  { options: { data: data('<top xmlns="urn:m"><size>1</top>') }, message: /^d: malformed XML at line 1/ },
  { options: { data: data('{"m:top":') }, message: /^d: .*JSON/ },
  { options: { data: data('<top xmlns="urn:wrong"/>') }, message: /^d: .*belongs in "urn:m"/ },
  { options: { data: data(' ') }, message: /^d: .*empty/ },
  { options: { data: ['/no/such/file'] }, message: /no such file/ },
  { options: { system: data('{"m:top":{"up":true}}') }, message: /state data/ },
  { options: { modules: ['absent'] }, message: /"absent" is not found/ },
  { options: { models: [source('n', 'import gone { prefix g; }')] }, message: /n\.yang:1.*"gone" is not found/ },
  { options: { models: [M, { file: 'bad.yang', text: 'not YANG' }] }, message: /bad\.yang:1/ },
  { options: { port: 65_535, count: 2 }, message: /past 65535/ },
])('refuses to start with $message', async ({ options, message }) => {
  await expect(startSimulator({ models: [M], ...options })).rejects.toThrow(message);
});

it('says when it had to guess the encoding of a file', async () => {
  const file = join(temporaryFolder(), 'old.xml');
  writeFileSync(file, '<word xmlns="urn:n">né</word>', 'latin1');
  const warnings = [];
  const models = [source('n', 'leaf word { type string; }')];
  const { devices } = await startSimulator({ models, data: [file], warn: (message) => warnings.push(message) });
  expect([devices[0].config.get('/n:word'), warnings]).toEqual(['né', [expect.stringContaining('not UTF-8')]]);
});

it('implements only the modules that are named', async () => {
  const { devices } = await startSimulator({ models: [M, source('n', 'container other;')], modules: ['n'] });
  expect([devices[0].schema.root.child('other', 'n')?.name, devices[0].schema.root.child('top', 'm')]).toEqual([
    'other',
    undefined,
  ]);
});

it('shares one schema and host key among devices, unless they call home, and keeps the key across starts', async () => {
  const [first, second] = [await startSimulator({ kind: 'rpi', count: 2 }), await startSimulator({ kind: 'rpi' })];
  expect(first.devices[0].schema).toBe(first.devices[1].schema);
  expect(new Set([...first.hostKeys, ...second.hostKeys]).size).toBe(1);
  const gone = await startSimulator({ kind: 'rpi', port: 0 });
  await gone.close();
  const callers = await startSimulator({ kind: 'rpi', count: 2, callHome: { host: '127.0.0.1', port: gone.ports[0] } });
  await callers.close();
  expect(new Set(callers.hostKeys).size).toBe(2);
});
