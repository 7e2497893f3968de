import { once } from 'node:events';
import { connect as connectSocket } from 'node:net';
import { describe, expect, it } from 'vitest';
import { YangError } from '#yang';
import { formatPath, serializeXml } from '#yang-data';
import { deviceFrom } from '../../../../test/support/device.js';
import { moduleText } from '../../../../test/support/models.js';
import { BASE_1_0, BASE_1_1, NETCONF_NS, NOTIFICATION_NS } from '../wire/capabilities.js';
import { frame } from '../wire/framing.js';
import { formatHello } from '../wire/hello.js';
import { DeviceModel } from './model.js';

const MODULE = `container top {
  leaf name { type string; }
  leaf uptime { config false; type uint32; }
  list port { key id; leaf id { type string; }
    action reset { output { leaf done { type string; } } }
    notification flap { leaf times { type uint8; } } }
}
rpc add { input { leaf a { type int8; mandatory true; } leaf b { type int8; default 1; } } output { leaf sum { type int8; } } }
notification alarm { leaf level { type uint8; } }`;

const subscribe = (parameters = '') =>
  `<create-subscription xmlns="${NOTIFICATION_NS}">${parameters}</create-subscription>`;
const summary = (events) => events.map(({ name, children }) => children[0]?.text || name);

describe('handlers', () => {
  it('get validated input with its defaults, and give output or an error', async () => {
    const { client, device } = await deviceFrom(MODULE);
    device.handle<{ a: number; b: number }>('m:add', async ({ input: { a, b } }) => {
      if (a < 0) throw new YangError('access-denied', '', 'no');
      return { sum: a + b };
    });
    const add = (xml: string) => `<add xmlns="urn:m">${xml}</add>`;
    expect((await client.session.request(add('<a>2</a>'))).content).toMatchObject([{ name: 'sum', text: '3' }]);
    const inputs = ['', '<a>x</a>', '<a>-1</a>', '<a>127</a>'];
    expect(await Promise.all(inputs.map((xml) => client.outcome(add(xml))))).toEqual([
      'missing-element',
      'invalid-value',
      'access-denied',
      'operation-failed',
    ]);
    expect(await client.outcome('<subtract xmlns="urn:m"/>')).toBe('operation-not-supported');
  });

  it('run an action only on data that exists', async () => {
    const { client, device } = await deviceFrom(MODULE, { port: [{ id: 'a/1' }] });
    device.handle('/m:top/port/reset', ({ path }) => ({ done: formatPath(path) }));
    const reset = (id: string) =>
      `<action xmlns="urn:ietf:params:xml:ns:yang:1"><top xmlns="urn:m"><port><id>${id}</id><reset/></port></top></action>`;
    expect((await client.session.request(reset('a/1'))).content[0].text).toBe("/m:top/port[id='a/1']");
    expect(await client.outcome(reset('b'))).toBe('data-missing');
  });

  it('provide state at each read, and hear of changes', async () => {
    const { client, device } = await deviceFrom(MODULE);
    let reads = 0;
    const changed = [];
    device.provide('/m:top/uptime', () => ++reads);
    device.onChange((changes) => changed.push(...changes.map(({ path }) => formatPath(path))));
    await client.edit('<name>n</name>');
    await client.read('<get/>');
    expect(await client.read('<get/>')).toEqual({ name: 'n', uptime: 2 });
    expect(changed).toEqual(['/m:top']);
  });
});

describe('notifications', () => {
  it('are replayed from a time, within the limit, and then live', async () => {
    const { client, connect, device } = await deviceFrom(MODULE, {}, { replayLimit: 3 });
    for (const level of [1, 2, 3, 4]) device.notify('m:alarm', { level });
    await client.session.command(subscribe('<startTime>2000-01-01T00:00:00Z</startTime>'));
    device.notify('m:alarm', { level: 5 });
    await expect.poll(() => summary(client.events)).toEqual(['2', '3', '4', 'replayComplete', '5']);
    const other = await connect();
    const time = client.eventTimes[2];
    await other.session.command(subscribe(`<startTime>${time}</startTime><stopTime>${time}</stopTime>`));
    await expect.poll(() => summary(other.events)).toEqual(['4', 'replayComplete', 'notificationComplete']);
    expect(await other.outcome(subscribe())).toBe('ok');
  });

  it.each([
    ['<stream>ALARMS</stream>', ['2']],
    ['<filter><alarm xmlns="urn:m"><level>2</level></alarm></filter>', ['2']],
    ['<filter><top xmlns="urn:m"><port><id>b</id><flap/></port></top></filter>', ['top']],
    ['<filter type="xpath" xmlns:z="urn:m" select="/z:alarm[z:level &lt; 2]"/>', ['1']],
  ])('are chosen by %s', async (parameters, expected) => {
    const { client, device } = await deviceFrom(MODULE);
    device.notify('m:alarm', {}, { stream: 'ALARMS' });
    await client.session.command(subscribe(parameters));
    device.notify('m:alarm', { level: 1 });
    device.notify('m:alarm', { level: 2 }, { stream: 'ALARMS' });
    for (const id of 'ab') device.notify('flap', { times: 1 }, { path: `/m:top/port=${id}` });
    await client.config();
    expect(summary(client.events)).toEqual(expected);
  });

  it('are refused as RFC 5277 says', async () => {
    const { client } = await deviceFrom(MODULE, {}, { capabilities: { interleave: false } });
    const requests = [
      subscribe('<stream>none</stream>'),
      subscribe('<stopTime>2000-01-01T00:00:00Z</stopTime>'),
      subscribe('<startTime>2999-01-01T00:00:00Z</startTime>'),
      subscribe('<startTime>yesterday</startTime>'),
      subscribe(),
      '<get/>',
      '<close-session/>',
    ];
    expect(await Promise.all(requests.map((request) => client.outcome(request)))).toEqual([
      'invalid-value',
      'missing-element',
      'bad-element',
      'bad-element',
      'ok',
      'resource-denied',
      'ok',
    ]);
  });

  it('tell of changes to the configuration and to the modules', async () => {
    const { client, connect, device } = await deviceFrom(MODULE, { name: 'old' });
    await client.session.command(subscribe());
    await client.edit('<name>old</name>');
    await client.edit('<port><id>p</id></port>');
    device.upgrade(
      new DeviceModel({ sources: [...device.model.options.sources, { file: 'n', text: moduleText('n', '') }] }),
    );
    await expect
      .poll(() => client.events.map(serializeXml))
      .toEqual([
        expect.stringMatching(
          /<session-id>1<.*<target [^>]*>\/mp:top\/mp:port\[mp:id='p'\]<\/target><operation>create/,
        ),
        expect.stringMatching(/<server\/>.*<added-capability>urn:n\?module=n</),
      ]);
    expect(await (await connect()).config()).toEqual({ name: 'old', port: [{ id: 'p' }] });
  });
});

describe('faults', () => {
  it.each([
    { fault: 'refuse', failure: { tag: 'operation-failed' }, applied: false, lives: true },
    { fault: { reply: '<what/>' }, failure: { tag: 'operation-failed' }, applied: false, lives: true },
    { fault: 'ignore', failure: { reason: 'timed-out' }, applied: false, lives: true },
    { fault: 'hang', failure: { reason: 'timed-out' }, applied: false, lives: false },
    { fault: 'vanish', failure: { reason: 'timed-out' }, applied: false, lives: false },
    { fault: 'disconnect', failure: { reason: 'closed' }, applied: false, lives: false },
    { fault: 'disconnect-after', failure: { reason: 'closed' }, applied: true, lives: false },
  ] as const)('$fault strikes the chosen request', async ({ fault, failure, applied, lives }) => {
    const { client, device } = await deviceFrom(MODULE);
    const patience = (answered: boolean) => ({ timeoutMs: answered ? 30_000 : 50 });
    device.failAt('commit', fault, { skip: 1 });
    await client.session.command('<commit/>');
    await client.session.command('<lock><target><running/></target></lock>');
    await client.edit('<name>n</name>', 'candidate');
    await expect(
      client.session.command('<commit/>', patience(!('reason' in failure) || failure.reason === 'closed')),
    ).rejects.toMatchObject(failure);
    expect(device.config.get('/m:top/name')).toBe(applied ? 'n' : undefined);
    expect(
      await client.session.command('<commit/>', patience(lives)).then(
        () => true,
        () => false,
      ),
    ).toBe(lives);
    client.session.destroy();
    await expect.poll(() => device.status.locks).toEqual([]);
  });
});

describe('a session', () => {
  /** All that the device says before it hangs up. */
  async function exchange(input: string | Buffer) {
    const socket = connectSocket((await deviceFrom(MODULE)).port, '127.0.0.1').setEncoding('utf8');
    let output = '';
    socket
      .on('data', (text) => (output += text))
      .on('error', () => undefined)
      .write(input);
    await once(socket, 'close');
    return output.slice(output.indexOf(']]>]]>') + 6);
  }
  const hello = (version: string) => `${formatHello([version])}]]>]]>`;
  const rpc = (attributes: string, content: string) => `<rpc xmlns="${NETCONF_NS}" ${attributes}>${content}</rpc>`;
  const CLOSE = rpc('message-id="last"', '<close-session/>');

  it('answers bad requests one by one, echoing their attributes, and nothing after close-session', async () => {
    const requests = [
      rpc('', '<get/>'),
      rpc('message-id="a&amp;b" xmlns:e="urn:e" e:who="me"', '<get></got>'),
      `<!DOCTYPE rpc [<!ENTITY a "b">]>${rpc('message-id="3"', '<get/>')}`,
      rpc('message-id="4"', '<get/><get/>'),
      rpc('message-id="5"', '<get><colour/></get>'),
      rpc('message-id="6"', '<get-config/>'),
      CLOSE,
      rpc('message-id="8"', '<get/>'),
    ];
    const output = await exchange(hello(BASE_1_1) + requests.map((each) => frame(each, 'chunked')).join(''));
    expect([...output.matchAll(/<error-tag>(.*?)<|<(ok|data)/g)].map(([, tag, good]) => tag ?? good)).toEqual([
      'missing-attribute',
      'malformed-message',
      'malformed-message',
      'unknown-element',
      'unknown-element',
      'missing-element',
      'ok',
    ]);
    expect(output).toContain('message-id="a&amp;b" xmlns:e="urn:e" e:who="me"');
  });

  it('refuses bytes that are not UTF-8, with a tag that a base 1.0 client knows', async () => {
    const edit =
      '<edit-config><target><running/></target><config><top xmlns="urn:m"><name>é</name></top></config></edit-config>';
    const output = await exchange(
      Buffer.from(`${hello(BASE_1_0)}${rpc('message-id="1"', edit)}]]>]]>${CLOSE}]]>]]>`, 'latin1'),
    );
    expect(output).toMatch(/operation-failed.*UTF-8.*<ok\/>/);
  });

  it.each([
    ['a hello with a session-id', `${formatHello([BASE_1_0], 4)}]]>]]>`],
    ['a hello with no version in common', hello('urn:other')],
    ['a request before the hello', `${CLOSE}]]>]]>`],
    ['broken framing', `${hello(BASE_1_1)}${CLOSE}]]>]]>`],
  ])('ends without a word on %s', async (_, input) => {
    expect(await exchange(input)).toBe('');
  });

  it('keeps up with more pipelined output than it buffers', async () => {
    const { client } = await deviceFrom(MODULE, { name: 'x'.repeat(100_000) });
    const replies = await Promise.all(
      Array.from({ length: 60 }, () => client.session.request('<get-config><source><running/></source></get-config>')),
    );
    expect(replies.map(({ content }) => content[0].children[0].children[0].text.length)).toEqual(
      Array(60).fill(100_000),
    );
  });
});
