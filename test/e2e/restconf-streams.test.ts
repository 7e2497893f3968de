import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { Database } from '#database';
import type { Client } from '../support/controller.js';
import { Depot, DEVICE, DEVICE_PATH } from '../support/depot.js';
import { EventListener } from '../support/events.js';

const D = '/restconf/data/depot:depot';
const SN = 'ietf-subscribed-notifications';
const URI = 'ietf-restconf-subscribed-notifications:uri';
const STREAMS = '/restconf/data/ietf-restconf-monitoring:restconf-state/streams';

let api: Depot;
let guest: Client;
const listeners: EventListener[] = [];

beforeAll(async () => {
  api = await Depot.start();
  guest = await api.userAllowed('guest', [
    `${D}/tram=open/**`,
    '/restconf/streams/**',
    '/restconf/subscriptions/**',
    `/restconf/operations/${SN}:*`,
    `${STREAMS}/**`,
  ]);
});
afterEach(() => listeners.splice(0).forEach((listener) => listener.close()));
afterAll(() => api?.stop());

const rpc = (name: string, input: object, client: Client = api) =>
  client.post(`/restconf/operations/${name}`, { input });
const announce = (words: string, mount = '') =>
  api.post(`/restconf/operations${mount}/depot:announce`, { input: { words } });
const errorOf = (reply) => reply.json['ietf-restconf:errors'].error[0];

async function listen(url: string, client: Client = api) {
  const listener = await EventListener.open(client, url);
  listeners.push(listener);
  return listener;
}

async function watch(path: string, more = {}): Promise<string> {
  return (await rpc('sal-remote:create-data-change-event-subscription', { path, ...more })).json['sal-remote:output'][
    'stream-name'
  ];
}

const changesOf = async (listener: EventListener, count: number) =>
  (await listener.notifications(count)).flatMap(
    (one) => one['sal-remote:data-changed-notification']!['data-change-event'],
  );

describe("OpenDaylight's streams", () => {
  it('tell what was created, updated and deleted, at the location that monitoring gives', async () => {
    const name = await watch("/depot:depot/depot:tram[depot:id='a']", { 'sal-remote-augment:scope': 'SUBTREE' });
    const [{ access }] = (await api.get(`${STREAMS}/stream=${name}`)).json['ietf-restconf-monitoring:stream'];
    const [json, xml] = [
      await listen(access[0].location),
      await listen(`${access[1].location}?odl-child-nodes-only=true`),
    ];
    await api.put(`${D}/tram=other`, { tram: { id: 'other' } });
    await api.put(`${D}/tram=a`, { tram: { id: 'a', seats: 1 } });
    await api.put(`${D}/tram=a`, { tram: { id: 'a', seats: 2 } });
    await api.delete(`${D}/tram=a`);
    expect(await changesOf(json, 3)).toEqual([
      { path: "/depot:depot/tram[id='a']", operation: 'created', data: { 'depot:tram': [{ id: 'a', seats: 1 }] } },
      { path: "/depot:depot/tram[id='a']", operation: 'updated', data: { 'depot:tram': [{ id: 'a', seats: 2 }] } },
      { path: "/depot:depot/tram[id='a']", operation: 'deleted' },
    ]);
    expect((await json.notifications(1))[0]).toHaveProperty('event-time');
    expect((await xml.take(2))[1]).toContain(
      `<path xmlns:dp="urn:example:depot">/dp:depot/dp:tram[dp:id='a']/dp:seats</path><operation>updated</operation><data><seats xmlns="urn:example:depot">2</seats></data>`,
    );
  });

  it('are found at the older URLs, and have one name for one definition', async () => {
    const name = await watch('/depot:depot/name', { 'notification-output-type': 'JSON' });
    expect(await watch('/depot:depot/name', { 'notification-output-type': 'JSON' })).toBe(name);
    expect((await api.get(`/restconf/streams/stream/${name}`)).json).toEqual({
      location: `${api.url}/restconf/streams/json/${name}`,
    });
    expect((await api.get(`${STREAMS}/stream/${name}`)).json).toHaveProperty('subscribe-to-notification:location');
    expect((await api.get('/restconf/streams')).json.streams.stream).toContainEqual({
      name,
      description: expect.any(String),
    });
    const listener = await listen(`/rests/notif/${name}`);
    await api.put(`${D}/name`, { name: 'n' });
    expect(await changesOf(listener, 1)).toMatchObject([{ data: { 'depot:name': 'n' } }]);
  });

  it.each(['', DEVICE])('repeat the watched node, or each changed entry of a watched list, at "%s"', async (mount) => {
    const depot = `/restconf/data${mount}/depot:depot`;
    const open = async (path: string) =>
      listen(`/restconf/streams/json/${await watch(`${mount && `${DEVICE_PATH}/yang-ext:mount`}/depot:depot${path}`)}`);
    await api.put(depot, { depot: { tram: [{ id: 'p', seats: 1 }, { id: 'q' }] } });
    const [whole, list] = [await open(''), await open('/tram')];
    await api.put(`${depot}/tram=p/seats`, { seats: 2 });
    const p = { id: 'p', seats: 2 };
    expect(await changesOf(whole, 1)).toEqual([
      { path: '/depot:depot', operation: 'updated', data: { 'depot:depot': { tram: [p, { id: 'q' }] } } },
    ]);
    expect(await changesOf(list, 1)).toEqual([
      { path: "/depot:depot/tram[id='p']", operation: 'updated', data: { 'depot:tram': [p] } },
    ]);
  });

  it.each([
    ['/restconf/streams/stream/', 'depot:depot/tram/a%2Fb', ''],
    [`${STREAMS}/stream/`, 'depot:depot/depot:tram=a%2Fb', ''],
    ['/rests/streams/stream/', `${DEVICE.slice(1)}/depot:depot/tram=a%2Fb`, DEVICE],
  ])('are found by the name that a script spells out, at %s%s', async (lookUp, path, mount) => {
    const name = `data-change-event-subscription/${path}/datastore=CONFIGURATION/scope=BASE`;
    const tram = `/restconf/data${mount}/depot:depot/tram=a%2Fb`;
    await api.put(tram, { tram: { id: 'a/b', seats: 1 } });
    const found = await api.get(`${lookUp}${name}/JSON?odl-leaf-nodes-only=true`);
    const [json, xml] = [await listen(Object.values<string>(found.json)[0]), await listen(`/rests/notif/${name}`)];
    await api.put(`${tram}/seats`, { seats: 2 });
    expect(await json.notifications(1)).toMatchObject([{ 'event-time': expect.any(String) }]);
    expect(await changesOf(json, 1)).toMatchObject([{ operation: 'updated', data: { 'depot:seats': 2 } }]);
    expect((await xml.take(1))[0]).toContain('<id>a/b</id><seats>2</seats></tram></data>');
  });

  it('carry a notification by its older stream name', async () => {
    const listener = await listen('/restconf/notif/notification-stream/depot:announcement/JSON');
    await announce('old');
    expect(await listener.notifications(1)).toMatchObject([{ 'depot:announcement': { words: 'old' } }]);
  });

  it('take a filter on the data or on the event, and the switches for leaves and data', async () => {
    const url = `/restconf/streams/json/${await watch('/depot:depot/tram')}`;
    const large = await listen(`${url}?filter=/depot/tram[seats+>+50]`);
    const deleted = await listen(`${url}?filter=${encodeURIComponent("//data-change-event[operation='deleted']")}`);
    const leaves = await listen(`${url}?odl-leaf-nodes-only=true&odl-skip-notification-data=true`);
    await api.put(`${D}/tram=s`, { tram: { id: 's', seats: 5 } });
    await api.put(`${D}/tram=l`, { tram: { id: 'l', seats: 90 } });
    await api.delete(`${D}/tram=s`);
    expect((await changesOf(large, 1))[0].path).toBe("/depot:depot/tram[id='l']");
    expect(await changesOf(deleted, 1)).toEqual([{ path: "/depot:depot/tram[id='s']", operation: 'deleted' }]);
    expect((await changesOf(leaves, 1))[1]).toEqual({ path: "/depot:depot/tram[id='s']/seats", operation: 'created' });
  });

  it('tell of state data, and of changes on a device', async () => {
    const state = await listen(
      `/restconf/streams/json/${await watch('/depot:depot/gate', { datastore: 'OPERATIONAL' })}`,
    );
    const device = await listen(
      `/restconf/streams/json/${await watch(`${DEVICE_PATH}/yang-ext:mount/depot:depot/name`)}`,
    );
    api.datastore.state.replace('/depot:depot/gate/open', false);
    await api.put(`/restconf/data${DEVICE}/depot:depot/name`, { name: 'far' });
    expect(await changesOf(state, 1)).toMatchObject([{ data: { 'depot:gate': { open: false } } }]);
    expect(await changesOf(device, 1)).toEqual([
      { path: '/depot:depot/name', operation: 'created', data: { 'depot:name': 'far' } },
    ]);
  });

  it("carry the controller's chosen notifications, or one device's", async () => {
    const own = await rpc('sal-remote:create-notification-stream', {
      notifications: ['(urn:example:depot?revision=2026-01-01)announcement'],
    });
    const far = await rpc('odl-device-notification:subscribe-device-notification', { path: DEVICE_PATH });
    const near = await listen(
      `/restconf/streams/json/${own.json['sal-remote:output']['notification-stream-identifier']}`,
    );
    const device = await listen(far.json['odl-device-notification:output']['stream-path']);
    expect(far.json['odl-device-notification:output']['stream-name']).toMatch(/^urn:uuid:/);
    expect(
      (
        await api.post(`/restconf/operations${DEVICE}/notifications:create-subscription`, {
          input: { stream: 'NETCONF' },
        })
      ).status,
    ).toBe(204);
    await announce('there', DEVICE);
    await announce('here');
    expect(await near.notifications(1)).toMatchObject([{ 'depot:announcement': { words: 'here' } }]);
    expect(await device.notifications(1)).toMatchObject([{ 'depot:announcement': { words: 'there' } }]);
  });

  it.each([
    ['sal-remote:create-data-change-event-subscription', { path: '/depot:depot/nme' }, 400, /"nme"/],
    ['sal-remote:create-data-change-event-subscription', { path: '/depot:depot/gate' }, 400, /OPERATIONAL/],
    ['sal-remote:create-notification-stream', { notifications: ['depot:sweep'] }, 400, /no notification/],
    [
      'odl-device-notification:subscribe-device-notification',
      { path: DEVICE_PATH.replace('yard', 'gone') },
      503,
      /Mount point/,
    ],
    [`${SN}:establish-subscription`, { stream: 'other' }, 400, /no stream/],
    [`${SN}:establish-subscription`, { stream: 'NETCONF', 'stream-xpath-filter': '/a[' }, 400, /not usable XPath/],
    [`${SN}:establish-subscription`, { stream: 'NETCONF', 'stop-time': '2001-01-01T00:00:00Z' }, 400, /future/],
    [`${SN}:delete-subscription`, { id: 4_000_000_000 }, 404, /no subscription/],
  ])('%s refuses %j', async (name, input, status, advice) => {
    const reply = await rpc(name, input);
    expect([reply.status, errorOf(reply)['error-message']]).toEqual([status, expect.stringMatching(advice)]);
  });

  it.each([
    ['json/absent', /^404/],
    ['yaml/NETCONF', /^404/],
    ['json/data-change-event-subscription/depot:depot', /^400.*datastore=/],
    ['json/data-change-event-subscription/depot:depot/nme/datastore=OPERATIONAL', /^400.*nme/],
    ['json/data-change-event-subscription/depot:sweep/datastore=OPERATIONAL', /^400.*must name data/],
    ['json/NETCONF?filter=/nobody:x', /^400.*nobody/],
    ['json/NETCONF?start-time=2020-01-01T00:00:00+01:00', /^400.*no replay/],
    ['json/NETCONF?stop-time=2020-01-01T00:00:00Z', /^400.*start-time/],
  ])('cannot be heard at %s', async (rest, refusal) => {
    await expect(listen(`/restconf/streams/${rest}`)).rejects.toThrow(refusal);
  });

  it('expire when nobody has used them for a day', async () => {
    const name = await watch('/depot:depot/wash');
    await api.controller.app
      .get(Database)
      .pool.query("UPDATE event_stream SET expires_at = now() - interval '1 second' WHERE name = $1", [name]);
    await expect(listen(`/restconf/streams/json/${name}`)).rejects.toThrow(/^404.*expired/);
  });
});

describe('a listener', () => {
  it("hears by its own rights, not by those of the stream's creator", async () => {
    await expect(listen(`/restconf/streams/json/${await watch('/depot:depot/name')}`, guest)).rejects.toThrow(/^403/);
    await expect(listen(`/restconf/streams/json${DEVICE}/NETCONF`, guest)).rejects.toThrow(/^403/);
    const listener = await listen(`/restconf/streams/json/${await watch("/depot:depot/tram[id='open']")}`, guest);
    for (const id of ['closed', 'open']) await api.put(`${D}/tram=${id}`, { tram: { id } });
    expect((await changesOf(listener, 1)).map(({ path }) => path)).toEqual(["/depot:depot/tram[id='open']"]);
    expect((await guest.get(STREAMS)).json['ietf-restconf-monitoring:streams'].stream.map(({ name }) => name)).toEqual([
      'NETCONF',
    ]);
  });

  it("is given a device's replay, up to the stop time", async () => {
    const start = new Date(Date.now() - 60_000).toISOString();
    api.device.notify('depot:announcement', { words: 'earlier' }, { timeMs: Date.now() - 30_000 });
    const stop = new Date(Date.now() - 20_000).toISOString();
    const listener = await listen(`/restconf/streams/json${DEVICE}/NETCONF?start-time=${start}&stop-time=${stop}`);
    await listener.ended;
    expect(listener.text).toContain('earlier');
  });

  it('is cut off with a reason when it stops reading, while others go on', async () => {
    const slow = await listen('/restconf/streams/json/NETCONF');
    const fast = await listen('/restconf/streams/json/NETCONF');
    let heard = 0;
    fast.response.removeAllListeners('data').on('data', (text: string) => (heard += text.length));
    slow.response.pause();
    const words = 'x'.repeat(2 ** 20);
    for (let sent = 1; sent <= 30; sent++) {
      api.datastore.notifications.publish('depot:announcement', { words });
      await expect.poll(() => heard, { interval: 2 }).toBeGreaterThan(sent * words.length);
    }
    slow.response.resume();
    await slow.ended;
    expect(slow.text.length).toBeLessThan(25 * words.length);
    expect(slow.text.slice(-400)).toMatch(/event: error\ndata: .*"resource-denied".*too slow/);
  });
});

describe('RFC 8639 and RFC 8650', () => {
  const establish = async (input = {}, client: Client = api) =>
    (await rpc(`${SN}:establish-subscription`, { stream: 'NETCONF', ...input }, client)).json[`${SN}:output`];

  it('establishes, lists, modifies and deletes a subscription', async () => {
    const { id, [URI]: uri } = await establish({ 'stream-xpath-filter': "/depot:announcement[words='one']" });
    const listener = await listen(uri);
    expect(
      (await api.get(`/restconf/data/${SN}:subscriptions/subscription=${id}`)).json[`${SN}:subscription`],
    ).toMatchObject([{ stream: 'NETCONF', [URI]: uri }]);
    for (const words of ['two', 'one']) await announce(words);
    const filter = "/depot:announcement[words='two']";
    expect((await rpc(`${SN}:modify-subscription`, { id, 'stream-xpath-filter': filter })).status).toBe(204);
    for (const words of ['one', 'two']) await announce(words);
    expect((await rpc(`${SN}:delete-subscription`, { id })).status).toBe(204);
    await listener.ended;
    expect(await listener.notifications(3)).toMatchObject([
      { eventTime: expect.any(String), 'depot:announcement': { words: 'one' } },
      { [`${SN}:subscription-modified`]: { id, 'stream-xpath-filter': filter, [URI]: uri } },
      { 'depot:announcement': { words: 'two' } },
    ]);
    await expect(listen(uri)).rejects.toThrow(/^404.*no-such-subscription/);
  });

  it('has one listener at a time, who is its owner', async () => {
    const { id, [URI]: uri } = await establish();
    await listen(`/subscriptions/${id}`);
    await expect(listen(uri)).rejects.toThrow(/^409/);
    await expect(listen(uri, guest)).rejects.toThrow(/^404/);
    expect((await rpc(`${SN}:delete-subscription`, { id }, guest)).status).toBe(404);
    expect((await rpc(`${SN}:kill-subscription`, { id }, guest)).status).toBe(403);
  });

  it('tells the listener when an administrator kills it, in its own encoding', async () => {
    const { id, [URI]: uri } = await establish(
      { stream: await watch("/depot:depot/tram[id='open']"), encoding: 'encode-xml' },
      guest,
    );
    const listener = await listen(uri, guest);
    expect((await rpc(`${SN}:kill-subscription`, { id })).status).toBe(204);
    await listener.ended;
    expect(listener.events).toEqual([expect.stringMatching(/<subscription-terminated .*sn:no-such-subscription/)]);
  });

  it('ends at its stop time', async () => {
    const { id, [URI]: uri } = await establish();
    const listener = await listen(uri);
    await expect
      .poll(
        async () =>
          (await rpc(`${SN}:modify-subscription`, { id, 'stop-time': new Date(Date.now() + 500).toISOString() }))
            .status,
      )
      .toBe(204);
    await listener.ended;
    await expect(listen(uri)).rejects.toThrow(/^404/);
  });
});

it('ends every stream with a reason when the controller stops', async () => {
  const listener = await listen('/restconf/streams/json/NETCONF');
  await api.controller.stop();
  await listener.ended;
  expect(listener.text).toContain('the controller is stopping');
});
