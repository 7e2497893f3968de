import { once } from 'node:events';
import { Writable } from 'node:stream';
import { afterEach, expect, it } from 'vitest';
import { Connections, sseEvent } from './connections.js';

let all: Connections;
afterEach(() => all?.close());

/** A listener that never takes anything. */
function stalled() {
  const sink = new Writable({ write: () => undefined });
  const connection = all.add(({ tag }) => tag);
  const listener = { sink, connection, ended: false };
  connection.onEnd(() => (listener.ended = true));
  connection.attach(sink);
  return listener;
}

it('writes each line of an event as data', () => {
  expect(sseEvent('a\r\nb\n\nevent: c\r')).toBe('data: a\ndata: b\ndata: \ndata: event: c\ndata: \n\n');
});

it('cuts listeners off sooner once all together hold too much, and forgets what a closed one held', async () => {
  all = new Connections({ listeners: 2, bytesEach: 6400, bytesInAll: 5000 });
  const [first, second] = [stalled(), stalled()];
  for (let i = 0; i < 4; i++) first.connection.send('x'.repeat(1000));
  for (let i = 0; i < 4; i++) second.connection.send('x'.repeat(1000));
  expect([first.ended, second.ended]).toEqual([false, true]);
  await Promise.all([first, second].map(({ sink }) => once(sink.destroy(), 'close')));
  expect([first.ended, all.waitingBytes]).toEqual([true, 0]);
});

it('refuses a listener over the limit, until one leaves', () => {
  all = new Connections({ listeners: 1, bytesEach: 100, bytesInAll: 100 });
  const { connection } = stalled();
  expect(stalled).toThrow(/limit/);
  connection.end();
  expect(stalled().ended).toBe(false);
});
