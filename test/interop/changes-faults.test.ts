import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { spawn } from 'node:child_process';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ClientSession, connectSsh } from '#netconf';
import { serializeContent } from '#yang-data';
import { callChanges, merging, recordOf } from '../support/changes.js';
import { TestController } from '../support/controller.js';
import { mount, untilStatus } from '../support/mounts.js';
import { LAB_DEVICE, startPeer } from '../support/peers.js';
import { simulate } from '../support/simulator.js';

const NAMES = ['candidate', 'netconfd', 'running'];
const FAST = { 'min-backoff-millis': 20, 'max-backoff-millis': 100 };

let controller, netconfd, relay, simulators, witness;
let round = 0;
/** Asked about each request of each device; gives the fault, if any. */
let strike: (device: string, operation: string) => string | void = () => undefined;

/** netconfd cannot be told to fail, so it is mounted through a relay that can break a request or the connection. */
function relayTo({ port, facts }) {
  return createServer((socket) => {
    const args = [
      '-i',
      facts.key,
      '-o',
      `UserKnownHostsFile=${facts.known_hosts}`,
      '-p',
      port,
      'netconf@127.0.0.1',
      '-s',
      'netconf',
    ];
    const ssh = spawn('ssh', args, { stdio: ['pipe', 'pipe', 'ignore'] });
    let swallowReply = false;
    ssh.stdin.on('error', () => undefined);
    ssh.stdout.on('data', (bytes) => (swallowReply ? socket.destroy() : socket.write(bytes)));
    ssh.on('exit', () => socket.destroy());
    socket
      .setNoDelay()
      .on('error', () => undefined)
      .on('close', () => ssh.kill());
    socket.setEncoding('latin1').on('data', (text) => {
      const operation = /<rpc [^>]*><([\w-]+)/.exec(text)?.[1];
      const fault = operation && strike('netconfd', operation);
      if (fault === 'disconnect') return socket.destroy();
      swallowReply ||= fault === 'disconnect-after';
      // An operation of the same length that it does not know, so that the framing holds and it answers with an error.
      ssh.stdin.write(
        fault === 'refuse' ? text.replace(new RegExp(`(</?)${operation}\\b`, 'g'), `$1x${operation.slice(1)}`) : text,
        'latin1',
      );
    });
  }).listen(0, '127.0.0.1');
}

beforeAll(async () => {
  [controller, netconfd, ...simulators] = await Promise.all([
    TestController.start(),
    startPeer('netconfd'),
    simulate({ models: [LAB_DEVICE], capabilities: { startup: true } }),
    simulate({ models: [LAB_DEVICE], capabilities: { candidate: false } }),
  ]);
  relay = relayTo(netconfd);
  await once(relay, 'listening');
  simulators[0].device.intercept(({ name }) => strike('candidate', name));
  simulators[1].device.intercept(({ name }) => strike('running', name));
  await mount(controller, 'candidate', simulators[0].port, FAST);
  await mount(controller, 'running', simulators[1].port, FAST);
  await mount(controller, 'netconfd', relay.address().port, { ...FAST, 'tcp-only': true });
  witness = await ClientSession.open(
    await connectSsh({
      host: '127.0.0.1',
      port: netconfd.port,
      credentials: { username: 'netconf', password: 'netconf' },
    }),
  );
});

afterAll(async () => {
  await witness.close();
  await controller.stop();
  relay.close();
  await Promise.all([netconfd.stop(), ...simulators.map((each) => each.close())]);
});

const filter = '<filter type="subtree"><device xmlns="urn:example:lab-device"/></filter>';
const onNetconfd = async () =>
  (await witness.request(`<get-config><source><running/></source>${filter}</get-config>`)).content
    .map((data) => serializeContent(data))
    .join('');

async function hostnames() {
  const [first, last] = simulators.map(({ device }) => device.config.get('/lab-device:device/hostname'));
  return [first, /hostname[^>]*>(\w+)</.exec(await onNetconfd())?.[1], last];
}

async function expectNoLocks() {
  const idle = { locks: [], uncommittedChanges: false, awaitsConfirmation: false };
  await expect.poll(() => simulators.map(({ device }) => device.status)).toMatchObject([idle, idle]);
  await expect.poll(() => witness.command('<lock><target><candidate/></target></lock>')).toEqual([]);
  await witness.command('<unlock><target><candidate/></target></unlock>');
}

/** Makes one change with a fault at one request, and checks how it ends. Returns whether it stood, if it made that many. */
async function changeWith(device, step, fault) {
  await Promise.all(NAMES.map((name) => untilStatus(controller, name)));
  const [before] = await hostnames();
  const [id, hostname] = [randomUUID(), `h${++round}`];
  let seen = 0;
  let struck = false;
  strike = (name, operation) => {
    if (name !== device || !STEPS.has(operation) || seen++ !== step) return undefined;
    struck = true;
    if (fault === 'kill') controller.program.child.kill('SIGKILL');
    return fault === 'kill' ? undefined : fault;
  };
  const reply = await callChanges(controller, 'apply', {
    'change-id': id,
    'node-id': NAMES,
    edit: merging({ hostname }),
  }).catch(() => undefined);
  const what = `${fault} at request ${step} of ${device}: ${reply?.text}`;
  if (struck && fault === 'kill') await controller.restart('SIGKILL');
  await expect
    .poll(async () => (await recordOf(controller, id))?.status ?? 'undone', { message: what })
    .toMatch(/^(committed|undone)$/);
  const stood = (await recordOf(controller, id))?.status === 'committed';
  if (reply) expect(reply.status === 200, what).toBe(stood);
  await expectNoLocks();
  expect(await hostnames(), what).toEqual(Array(3).fill(stood ? hostname : before));
  return struck ? stood : undefined;
}

const STEPS = new Set(['lock', 'get-config', 'edit-config', 'validate', 'commit', 'copy-config', 'unlock']);

const CASES = [
  ...NAMES.flatMap((device) => ['refuse', 'disconnect', 'disconnect-after'].map((fault) => [fault, device])),
  ['kill', 'netconfd'],
  ['kill', 'running'],
];

it.each(CASES)(
  'ends with all changed or all unchanged after %s at every request to %s',
  { timeout: 600_000 },
  async (fault, device) => {
    const outcomes = [];
    for (let stood; (stood = await changeWith(device, outcomes.length, fault)) !== undefined;) outcomes.push(stood);
    // From the lock, before which nothing has happened, to the unlock, after which everything has.
    expect([outcomes[0], outcomes.at(-1)]).toEqual([false, true]);
  },
);

it('gives netconfd a confirm window, and the order that its commit loses', async () => {
  strike = () => undefined;
  await untilStatus(controller, 'netconfd');
  const apply = (edit, more) => callChanges(controller, 'apply', { 'node-id': ['netconfd'], edit, ...more });
  const order = async () => (await onNetconfd()).match(/10\.0\.0\.\d/g);
  await apply(merging({ 'dns-server': ['10.0.0.1', '10.0.0.2'] }));
  const insert = [
    {
      'edit-id': '1',
      operation: 'insert',
      where: 'first',
      target: '/lab-device:device/dns-server=10.0.0.3',
      value: { 'dns-server': ['10.0.0.3'] },
    },
  ];
  const { output } = await apply(insert);
  expect(await order()).toEqual(['10.0.0.3', '10.0.0.1', '10.0.0.2']);
  await callChanges(controller, 'revert', { reverts: output['change-id'] });
  expect(await order()).toEqual(['10.0.0.1', '10.0.0.2']);

  for (const [rpc, status] of [
    ['confirm', 'committed'],
    ['cancel', 'undone'],
  ]) {
    const id = (await apply(merging({ hostname: rpc }), { 'confirm-timeout': 600 })).output['change-id'];
    expect((await hostnames())[1]).toBe(rpc);
    expect((await callChanges(controller, rpc, { 'change-id': id })).output).toMatchObject({
      status,
      device: [{ promise: 'confirmed-commit' }],
    });
    expect((await hostnames())[1]).toBe('confirm');
  }
  await expectNoLocks();
});
