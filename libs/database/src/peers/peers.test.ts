import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, connect, createServer as createRelay, type Socket } from 'node:net';
import { afterEach, expect, it } from 'vitest';
import { Logs, SecretBox, Settings } from '#runtime';
import { YangError } from '#yang';
import { Authority } from '../../../../test/support/certificates.js';
import type { Cluster } from '../cluster/cluster.js';
import { Peers } from './peers.js';

const log = (await Logs.open(new Settings({ DAYMARK_LOG_LEVEL: 'silent' }))).of('peers');
const closers: (() => unknown)[] = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** Replica 1 reaches replica 2 through a relay, which records what 1 sends and can alter or swallow it. */
async function pair({ tls = false, theirKey = 1, leaseMs = 60_000 } = {}) {
  const { key, certificate: cert } = new Authority().issue('service');
  const server = (tls ? createTlsServer({ key, cert }) : createServer()).listen(0, '127.0.0.1');
  const line = { sent: [] as Buffer[], alter: (piece: Buffer): Buffer => piece, sockets: [] as Socket[] };
  const dial = () => connect((server.address() as AddressInfo).port, '127.0.0.1').on('error', () => undefined);
  const relay = createRelay((near) => {
    const far = dial();
    line.sockets.push(near, far);
    near.on('error', () => undefined).on('close', () => far.destroy());
    near.on('data', (piece) => line.sent.push(piece) && far.write(line.alter(piece)));
    far.pipe(near);
  }).listen(0, '127.0.0.1');
  await Promise.all([once(server, 'listening'), once(relay, 'listening')]);

  const url = `http${tls ? 's' : ''}://127.0.0.1:${(relay.address() as AddressInfo).port}`;
  const [ours, theirs] = [1, theirKey].map((secret, index) => {
    const members = [1, 2].map((id) => ({ id, url, stage: 'serving' }));
    const cluster = { self: index + 1, members, leaseMs, shared: true, changed: () => {} };
    const onMembers = (listener: () => void) => (cluster.changed = listener);
    const peers = new Peers(
      Object.assign(cluster, { onMembers }) as unknown as Cluster,
      new SecretBox(Buffer.alloc(32, secret)),
      log,
    );
    return { cluster, peers };
  });
  const heard: unknown[] = [];
  theirs.peers.listen(server);
  theirs.peers.serve('echo', (input) => heard.push(input) && input);
  theirs.peers.serve<void, string>('hold', async (_input, { emit, abandoned }) => {
    emit('held');
    await abandoned;
    heard.push('abandoned');
  });
  closers.push(() => [ours.peers.stop(), theirs.peers.stop(), server.close(), relay.close()]);
  const echo = (input: unknown) => ours.peers.call(2, 'echo', input);
  const hold = (signal?: AbortSignal) =>
    new Promise<{ ended: Promise<unknown> }>((resolve) => {
      const ended = ours.peers
        .call(2, 'hold', 0, { signal, onEvent: () => resolve({ ended }) })
        .catch((error) => error);
    });
  return { ours, theirs, line, dial, heard, echo, hold };
}

it.each([{ tls: false }, { tls: true }])(
  'carries calls of any size, in order and unreadable, with %o',
  async (options) => {
    const { echo, heard, line } = await pair(options);
    const inputs = ['a password', 'é'.repeat(2 ** 20), { n: [1, null] }];
    expect(await Promise.all(inputs.map(echo))).toEqual(inputs);
    expect(heard).toEqual(inputs);
    expect(Buffer.concat(line.sent).includes('password')).toBe(false);
  },
);

it('carries a refusal whole, and keeps the text of a fault to itself', async () => {
  const { ours, theirs } = await pair();
  const refusal = new YangError('in-use', '/m:a', 'busy', {
    info: { a: 'b' },
    others: [new YangError('too-big', '', 'x')],
  });
  theirs.peers.serve('refuse', () => Promise.reject(refusal));
  theirs.peers.serve('fail', () => Promise.reject(new Error('hush')));
  await expect(ours.peers.call(2, 'refuse', 0)).rejects.toEqual(refusal);
  await expect(ours.peers.call(2, 'fail', 0)).rejects.toMatchObject({ message: expect.not.stringContaining('hush') });
  await expect(ours.peers.call(2, 'none', 0)).rejects.toMatchObject({ tag: 'operation-not-supported' });
});

it('sends nothing to a replica with another key', async () => {
  const { echo, heard, ours } = await pair({ theirKey: 2 });
  await expect(echo('x')).rejects.toMatchObject({ tag: 'resource-denied-transport', sent: false });
  expect([heard, ours.peers.problem]).toEqual([[], '1 of the other replicas cannot be reached']);
});

it('takes no call twice, on the same connection or on a new one', async () => {
  const { echo, heard, line, dial } = await pair();
  await echo('once');
  const [head, ...frames] = line.sent;
  const again = dial();
  again.write(head);
  await once(again, 'data');
  again.resume().write(Buffer.concat(frames));
  line.sockets[1].write(frames.at(-1)!);
  await Promise.all([once(again, 'close'), once(line.sockets[0], 'close')]);
  expect(heard).toEqual(['once']);
});

it('hangs up on an altered frame, and connects again for the next call', async () => {
  const { echo, heard, line } = await pair();
  await echo(1);
  line.alter = (piece) => Buffer.from(piece.map((byte, at) => (at === 10 ? byte ^ 1 : byte)));
  await expect(echo(2)).rejects.toMatchObject({ sent: true });
  line.alter = (piece) => piece;
  await echo(3);
  expect(heard).toEqual([1, 3]);
});

it.each([
  { who: 'is no replica', head: 'CONNECT localhost:1 HTTP/1.1', answer: 403 },
  {
    who: 'has no lease',
    head: `CONNECT daymark-replica:1 HTTP/1.1\r\ndaymark-replica: 9 2 ${'0'.repeat(32)}`,
    answer: 403,
  },
  {
    who: 'starts with a long frame',
    head: `CONNECT daymark-replica:1 HTTP/1.1\r\ndaymark-replica: 1 2 ${'0'.repeat(32)}`,
    answer: 200,
  },
])('hangs up on a client that $who', async ({ head, answer }) => {
  const socket = (await pair()).dial();
  socket.write(`${head}\r\nhost: localhost\r\n\r\n\0\0\x10\0`);
  const [[reply]] = await Promise.all([once(socket, 'data'), once(socket, 'close')]);
  expect(String(reply)).toMatch(`HTTP/1.1 ${answer}`);
});

it.each(['gives up', 'is evicted', 'lets its lease lapse', 'falls silent'])(
  'tells a method when its caller %s',
  async (what) => {
    const { ours, theirs, hold, heard, line } = await pair({ leaseMs: what === 'falls silent' ? 1000 : 60_000 });
    const cancel = new AbortController();
    const { ended } = await hold(cancel.signal);
    if (what === 'gives up') cancel.abort();
    if (what === 'is evicted') theirs.cluster.members.shift();
    if (what === 'lets its lease lapse') ours.cluster.self = 3;
    if (what === 'falls silent') line.alter = () => Buffer.alloc(0);
    for (const { cluster } of [ours, theirs]) cluster.changed();
    expect(await ended).toMatchObject({ sent: true });
    await expect.poll(() => heard).toEqual(['abandoned']);
  },
);
