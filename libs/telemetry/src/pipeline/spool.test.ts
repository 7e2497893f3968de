import { appendFileSync, mkdtempSync, readdirSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, it, vi } from 'vitest';
import { Spool } from './spool.js';

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, writeSync: vi.fn(fs.writeSync) };
});

const root = mkdtempSync(join(tmpdir(), 'daymark-spool-'));
afterAll(() => rmSync(root, { recursive: true }));
let folders = 0;
const newFolder = () => join(root, `${folders++}`);

function open(folder: string, maxBytes = 4000) {
  const losses: string[] = [];
  const spool = new Spool(folder, maxBytes, {
    written() {},
    dropped: (count, reason) => losses.push(`${count}: ${reason}`),
  });
  return Object.assign(spool, { losses });
}

const message = (key: string) => ({ topic: 't', key, value: JSON.stringify({ key }) });

function drain(spool: Spool): string[] {
  const keys: string[] = [];
  spool.flush();
  for (let batch; (batch = spool.read({ bytes: 100, messages: 9 })); batch.commit())
    keys.push(...batch.messages.map(({ key }) => key));
  return keys;
}

it('gives what it took, in order and until that is committed, across restarts', async () => {
  const step = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 60 }).map((key) => ({ key })),
    fc.constantFrom('commit', 'peek', 'restart'),
  );
  const property = fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
    const folder = newFolder();
    const waiting: string[] = [];
    let spool = open(folder);
    for (const each of steps) {
      if (typeof each === 'object') {
        if (spool.append(message(each.key))) waiting.push(each.key);
        continue;
      }
      spool.flush();
      if (each === 'restart') {
        await spool.close();
        spool = open(folder);
      }
      const batch = spool.read({ bytes: 200, messages: 3 });
      const got = batch?.messages.map((one) => ({ ...one, value: `${one.value}` })) ?? [];
      expect(got).toEqual(waiting.slice(0, got.length || 1).map(message));
      if (each !== 'commit') continue;
      batch?.commit();
      waiting.splice(0, got.length);
    }
    expect([drain(spool), spool.waitingBytes]).toEqual([waiting, 0]);
    await spool.close();
  });
  await fc.assert(property, { seed: 8, numRuns: 25 });
});

it('drops and reports what is past its bound, and frees the disk as it drains', async () => {
  const folder = newFolder();
  const spool = open(folder, 1000);
  const taken = Array.from({ length: 100 }, (_, i) => `${i}`).filter(
    (key) => (spool.flush(), spool.append(message(key))),
  );
  expect(spool.losses).toEqual(Array(100 - taken.length).fill('1: the spool is full'));
  expect(spool.waitingBytes).toBeGreaterThan(980);
  expect(drain(spool)).toEqual(taken);
  expect(readdirSync(folder).length).toBeLessThanOrEqual(2);
  expect(spool.append(message('again'))).toBe(true);
  await spool.close();
});

it('skips what a crash tore, and goes on', async () => {
  const folder = newFolder();
  const before = open(folder);
  before.append(message('whole'));
  await before.close();
  appendFileSync(join(folder, readdirSync(folder)[0]), '\0\0\0\nt\t"to');
  const after = open(folder);
  after.append(message('later'));
  expect(drain(after)).toEqual(['whole', 'later']);
  expect(after.losses).toEqual(Array(2).fill('1: the spool is damaged'));
  await after.close();
});

it('reports what it cannot write', () => {
  const blocked = newFolder();
  writeFileSync(blocked, '');
  const spool = open(join(blocked, 'below'));
  spool.append(message('a'));
  spool.flush();
  expect([spool.losses, spool.waitingBytes]).toEqual([['1: the spool cannot be written (ENOTDIR)'], 0]);
});

it('keeps what it has, and piles up no files, while the disk is full', async () => {
  const folder = newFolder();
  const spool = open(folder);
  spool.append(message('before'));
  spool.flush();
  for (let i = 0; i < 5; i++) {
    vi.mocked(writeSync).mockImplementationOnce(() => {
      throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
    });
    spool.append(message('lost'));
    spool.flush();
  }
  expect(spool.losses).toEqual(Array(5).fill('1: the spool cannot be written (ENOSPC)'));
  expect(readdirSync(folder)).toHaveLength(1);
  spool.append(message('after'));
  expect(drain(spool)).toEqual(['before', 'after']);
  await spool.close();
});
