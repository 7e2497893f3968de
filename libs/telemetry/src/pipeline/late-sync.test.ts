import { closeSync, fdatasync } from 'node:fs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { LateSync } from './late-sync.js';

vi.mock('node:fs', () => ({ closeSync: vi.fn(), fdatasync: vi.fn((_file, done) => done()) }));
const filesOf = (call) => vi.mocked(call).mock.calls.map(([file]) => file);

let unread: number;
let sync: LateSync;
function write(file: number) {
  unread += 10;
  sync.wrote(file, 10);
}

beforeEach(() => {
  vi.useFakeTimers();
  vi.clearAllMocks();
  unread = 0;
  sync = new LateSync(() => unread);
});
afterEach(() => void vi.useRealTimers());

it('syncs nothing while the reader keeps up, and closes the files that were read', async () => {
  for (const file of [1, 2, 3]) {
    for (let i = 0; i < 4; i++) {
      write(file);
      await vi.advanceTimersByTimeAsync(300);
      unread = 0;
    }
    sync.finish(file);
  }
  await vi.advanceTimersByTimeAsync(500);
  expect([filesOf(fdatasync), filesOf(closeSync), vi.getTimerCount()]).toEqual([[], [1, 2, 3], 0]);
});

it('syncs within a second what the reader leaves, in a finished file too', async () => {
  write(1);
  unread = 0;
  write(1);
  sync.finish(1);
  write(2);
  await vi.advanceTimersByTimeAsync(1000);
  expect([filesOf(fdatasync), filesOf(closeSync), vi.getTimerCount()]).toEqual([[1, 2], [1], 0]);
});

it('syncs what waits at once when it is told to settle', async () => {
  write(1);
  sync.finish(1);
  await sync.settle();
  expect([filesOf(fdatasync), filesOf(closeSync)]).toEqual([[1], [1]]);
});
