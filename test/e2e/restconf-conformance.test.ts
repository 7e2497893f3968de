import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import type { Reply } from '../support/controller.js';
import { Depot, DEVICE } from '../support/depot.js';
import { EventListener } from '../support/events.js';

const XML = { accept: 'application/yang-data+xml', 'content-type': 'application/yang-data+xml' };
const PATCH = { 'content-type': 'application/yang-patch+json' };
const NS = 'xmlns="urn:example:depot"';
const IMMUTABLE = 'ietf-immutable-annotation:immutable';
const ORIGIN = 'ietf-origin:origin';

const T1 = { id: 't1', seats: 40, cab: { heated: true, radio: 'ch1' } };
const START = {
  name: 'north',
  tram: [T1, { id: 't2' }],
  departure: [{ route: 'a' }, { route: 'b' }],
  crew: ['x', 'y'],
};
const MUSEUM = { id: 'museum', seats: 20, cab: { '@': { [IMMUTABLE]: false }, radio: 'none' } };
const SYSTEM = {
  'depot:depot': {
    tram: [
      { '@': { [IMMUTABLE]: true }, ...MUSEUM },
      { id: 'spare', seats: 5 },
    ],
  },
};

let api: Depot;
beforeAll(async () => {
  api = await Depot.start({}, { system: [{ file: 'system.json', text: JSON.stringify(SYSTEM) }] });
  api.datastore.system.merge('', SYSTEM);
});
afterAll(() => api?.stop());

const errorOf = (reply: Reply) => reply.json['ietf-restconf:errors'].error[0];
const refusal = (reply: Reply) => `${reply.status} ${errorOf(reply)['error-tag']}`;

describe.each([
  { on: 'the datastore', mount: '' },
  { on: 'a mount', mount: DEVICE },
])('on $on', ({ mount }) => {
  const DATA = `/restconf/data${mount}`;
  const D = `${DATA}/depot:depot`;
  const RPC = `/restconf/operations${mount}`;
  const ds = (name: string) =>
    `/restconf/ds/ietf-${name === 'system' ? 'system-datastore' : 'datastores'}:${name}${mount}/depot:depot`;
  const json = async (url: string) => (await api.get(url)).json;
  const config = async () => {
    const depot = (await json(`${D}?content=config`))['depot:depot'];
    // Their order is the server's to choose.
    depot.tram?.sort((a, b) => a.id.localeCompare(b.id));
    return depot;
  };
  const routes = async () => (await config()).departure.map((entry) => entry.route);
  const patch = (edit: object[], url = D) =>
    api.patch(
      url,
      {
        'ietf-yang-patch:yang-patch': {
          'patch-id': 'p',
          edit: edit.map((one, i) => ({ 'edit-id': `e${i + 1}`, ...one })),
        },
      },
      PATCH,
    );

  beforeEach(async () => {
    expect((await api.put(D, { 'depot:depot': START })).status).toBeLessThan(300);
  });

  describe('RFC 8040', () => {
    it('§3.3.2 lists the RPCs', async () => {
      expect((await json(RPC))['ietf-restconf:operations']).toMatchObject({
        'depot:announce': [null],
        'depot:sweep': [null],
      });
      expect((await api.get(RPC, XML)).text).toContain(`<sweep ${NS}/>`);
    });

    it('§3.4 wraps the whole datastore in data', async () => {
      expect((await json(DATA))['ietf-restconf:data']['depot:depot'].name).toBe('north');
      expect((await api.get(DATA, XML)).text).toMatch(
        /^<data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf">.*<name>north/s,
      );
    });

    it('§3.4.1.2 changes an entity-tag with the configuration at or below its resource, and with the encoding', async () => {
      const urls = [DATA, D, `${D}/tram=t1`, `${D}/tram=t2`];
      const tags = () => Promise.all(urls.map(async (url) => (await api.get(url)).headers.get('etag')));
      const before = await tags();
      await api.put(`${D}/tram=t1/seats`, { 'depot:seats': 41 });
      expect((await tags()).map((tag, i) => tag === before[i])).toEqual([false, false, false, true]);
      expect((await api.get(urls[3], XML)).headers.get('etag')).not.toBe(before[3]);
    });

    it('§3.4.1.2 keeps state data out of the entity-tag, and never calls state data unmodified', async () => {
      const etag = (await api.get(D)).headers.get('etag')!;
      expect((await api.get(`${D}?content=config`)).headers.get('etag')).toBe(etag);
      expect((await api.get(D, { 'if-none-match': etag })).status).toBe(200);
    });

    it.each([
      ['a comma and a slash', 'a%2Cb%2Fc,1', 'a,b/c'],
      ['the empty string', ',1', ''],
      ['quotes, a percent sign and other scripts', encodeURIComponent(`'"%= é`) + ',01', `'"%= é`],
      ['the name of a mount', 'yang-ext:mount,1', 'yang-ext:mount'],
    ])('§3.5.3 takes keys with %s', async (_, keys, shed) => {
      const body = { 'depot:siding': [{ shed, number: 1 }] };
      expect((await api.put(`${D}/siding=${keys}`, body)).status).toBe(201);
      expect(await json(`${D}/siding=${keys}`)).toEqual(body);
    });

    it('§3.5.3 names a leaf-list entry by its value', async () => {
      expect(await json(`${D}/crew=y`)).toEqual({ 'depot:crew': ['y'] });
      expect((await api.delete(`${D}/crew=y`)).status).toBe(204);
      expect((await config()).crew).toEqual(['x']);
    });

    it('§3.5.4 gives the default of a leaf that is asked for by name, if its parent exists', async () => {
      expect(await json(`${D}/speed-limit`)).toEqual({ 'depot:speed-limit': 10 });
      expect((await api.get(`${D}/wash/brushes`)).status).toBe(404);
      await api.put(`${D}/wash`, { 'depot:wash': {} });
      expect(await json(`${D}/wash/brushes`)).toEqual({ 'depot:brushes': 4 });
    });

    it('§3.6 invokes an RPC, in JSON and XML', async () => {
      expect((await api.post(`${RPC}/depot:announce`, { 'depot:input': { words: 'abc' } })).json).toEqual({
        'depot:output': { length: 3 },
      });
      const reply = await api.post(`${RPC}/depot:announce`, `<input ${NS}><words>ab</words></input>`, XML);
      expect(reply.text).toBe(`<output ${NS}><length>2</length></output>`);
    });

    it('§3.6 invokes an action, with the defaults of its input', async () => {
      expect((await api.post(`${D}/tram=t1/ring`)).json).toEqual({ 'depot:output': { heard: 't1: ding' } });
      expect(refusal(await api.post(`${D}/tram=absent/ring`))).toBe('409 data-missing');
    });

    it('§3.6.1 needs mandatory input', async () => {
      expect(refusal(await api.post(`${RPC}/depot:announce`))).toBe('400 missing-element');
    });

    it('§3.7 and §10 list each module with the URL of its text', async () => {
      const { module } = (await json(`${DATA}/ietf-yang-library:modules-state`))['ietf-yang-library:modules-state'];
      expect(module).toContainEqual(
        expect.objectContaining({ name: 'depot', revision: '2026-01-01', 'conformance-type': 'implement' }),
      );
      const reply = await api.get(`/restconf/modules${mount}/depot?revision=2026-01-01`);
      expect([reply.headers.get('content-type'), reply.text.slice(0, 14)]).toEqual([
        'application/yang',
        'module depot {',
      ]);
      expect((await api.get(`/restconf/modules${mount}/depot?revision=1999-01-01`)).status).toBe(404);
    });

    it.each([
      ['/tram=t1', 'GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS'],
      ['/name', 'GET, HEAD, PUT, PATCH, DELETE, OPTIONS'],
      ['/gate', 'GET, HEAD, OPTIONS'],
      ['/tram=t1/ring', 'POST, OPTIONS'],
    ])('§4.1 answers OPTIONS on %s', async (path, allow) => {
      const { status, headers } = await api.request('OPTIONS', D + path);
      expect([status, headers.get('allow')]).toEqual([200, allow]);
      expect(headers.get('accept-patch')?.includes('yang-patch+json') ?? false).toBe(allow.includes('PATCH'));
    });

    it('§4.2 answers HEAD as GET, without the body', async () => {
      const [head, get] = [await api.request('HEAD', D), await api.get(D)];
      expect([head.status, head.text]).toEqual([200, '']);
      for (const name of ['etag', 'content-type', 'content-length'])
        expect(head.headers.get(name)).toBe(get.headers.get(name));
    });

    it('§4.3 reads an entry as a list of one, and answers 404 for absent data', async () => {
      expect(await json(`${D}/tram=t1`)).toEqual({ 'depot:tram': [T1] });
      expect(refusal(await api.get(`${D}/tram=t9`))).toBe('404 data-missing');
    });

    it('§4.3 reads a whole list in JSON, and in XML only if it has one entry', async () => {
      expect(await json(`${D}/crew`)).toEqual({ 'depot:crew': ['x', 'y'] });
      expect((await api.get(`${D}/crew`, XML)).status).toBe(400);
      await api.delete(`${D}/crew=x`);
      expect((await api.get(`${D}/crew`, XML)).text).toBe(`<crew ${NS}>y</crew>`);
    });

    it('§4.4.1 creates a child and says where it is, once', async () => {
      const body = { 'depot:tram': [{ id: 'a/b' }] };
      const reply = await api.post(D, body);
      expect([reply.status, reply.text, reply.headers.get('location')]).toEqual([201, '', `${api.url}${D}/tram=a%2Fb`]);
      expect(refusal(await api.post(D, body))).toBe('409 data-exists');
    });

    it('§4.4.1 creates a top-level node', async () => {
      await api.delete(D);
      expect((await api.post(DATA, `<depot ${NS}><name>new</name></depot>`, XML)).status).toBe(201);
      expect(await config()).toEqual({ name: 'new' });
    });

    it('§4.4.2 answers 204 for an operation with no output', async () => {
      expect((await api.post(`${RPC}/depot:sweep`)).status).toBe(204);
    });

    it('§4.5 creates with 201, and replaces whole with 204', async () => {
      expect((await api.put(`${D}/tram=t3`, { 'depot:tram': [{ id: 't3' }] })).status).toBe(201);
      expect(
        (await api.put(`${D}/tram=t1`, { 'depot:tram': [{ id: 't1', mileage: '18446744073709551615' }] })).status,
      ).toBe(204);
      expect((await config()).tram[0]).toEqual({ id: 't1', mileage: '18446744073709551615' });
    });

    it('§4.6.1 merges, and does not create its target', async () => {
      expect((await api.patch(`${D}/tram=t1`, { 'depot:tram': [{ id: 't1', power: 'depot:battery' }] })).status).toBe(
        204,
      );
      expect((await config()).tram[0]).toEqual({ ...T1, power: 'depot:battery' });
      expect(refusal(await api.patch(`${D}/tram=t9`, { 'depot:tram': [{ id: 't9' }] }))).toBe('404 data-missing');
    });

    it('§4.6.1 merges into the whole datastore', async () => {
      expect((await api.patch(DATA, { 'ietf-restconf:data': { 'depot:depot': { name: 'south' } } })).status).toBe(204);
      expect(await config()).toEqual({ ...START, name: 'south' });
    });

    it('§4.7 deletes what exists', async () => {
      expect((await api.delete(`${D}/tram=t2`)).status).toBe(204);
      expect(refusal(await api.delete(`${D}/tram=t2`))).toBe('409 data-missing');
    });

    it('§4.8.1 selects by content', async () => {
      expect(await config()).toEqual(START);
      expect((await json(`${D}?content=nonconfig`))['depot:depot'].gate).toEqual({ open: true });
      expect(await json(`${D}?content=all`)).toEqual({
        'depot:depot': { ...START, tram: expect.any(Array), gate: { open: true } },
      });
    });

    it.each([
      ['§4.8.2', '?depth=1', { 'depot:depot': {} }],
      ['§4.8.2', '/tram=t1?depth=2', { 'depot:tram': [{ id: 't1', seats: 40, cab: {} }] }],
      ['§4.8.2', '/tram=t1?depth=unbounded', { 'depot:tram': [T1] }],
      ['§4.8.3', '?fields=name;gate/open', { 'depot:depot': { name: 'north', gate: { open: true } } }],
      [
        '§4.8.3',
        '/tram=t1?fields=cab(radio);seats',
        { 'depot:tram': [{ id: 't1', seats: 40, cab: { radio: 'ch1' } }] },
      ],
      [
        '§4.8.3',
        '/tram?fields=id',
        {
          'depot:tram': expect.toSatisfy(
            (all) => all.length === 2 && all.every((one) => Object.keys(one).join() === 'id'),
          ),
        },
      ],
      ['§4.8.9', '?with-defaults=report-all&fields=speed-limit', { 'depot:depot': { 'speed-limit': 10 } }],
      [
        '§4.8.9',
        '?with-defaults=report-all-tagged&fields=speed-limit',
        { 'depot:depot': { 'speed-limit': 10, '@speed-limit': { 'ietf-netconf-with-defaults:default': true } } },
      ],
    ])('%s reads %s', async (_, rest, expected) => {
      expect(await json(D + rest)).toEqual(expected);
    });

    it('§4.8.5 and §4.8.6 place an entry', async () => {
      const point = (route: string) => encodeURIComponent(`/depot:depot/departure=${route}`);
      await api.post(`${D}?insert=first`, { 'depot:departure': [{ route: 'c' }] });
      await api.post(`${D}?insert=after&point=${point('a')}`, { 'depot:departure': [{ route: 'd' }, { route: 'e' }] });
      await api.put(`${D}/departure=b?insert=before&point=${point('c')}`, { 'depot:departure': [{ route: 'b' }] });
      expect(await routes()).toEqual(['b', 'c', 'a', 'd', 'e']);
    });

    it('§4.8.9 trims a value that equals its default, and otherwise shows what was set', async () => {
      await api.put(`${D}/speed-limit`, { 'depot:speed-limit': 10 });
      expect((await json(`${D}?with-defaults=trim`))['depot:depot']).not.toHaveProperty('speed-limit');
      expect((await json(`${D}?with-defaults=explicit`))['depot:depot']['speed-limit']).toBe(10);
    });

    it.each([
      [undefined, 'application/yang-data+json'],
      ['application/xml', 'application/xml'],
      ['application/yang-data+json;q=0.5, application/yang-data+xml', 'application/yang-data+xml'],
      ['text/plain, */*;q=0.1', 'application/yang-data+json'],
      ['application/yang-data+json;q=0, */*', 'application/yang-data+xml'],
    ])('§5.2 answers Accept: %s with %s', async (accept, type) => {
      expect((await api.get(`${D}/name`, { accept })).headers.get('content-type')).toBe(type);
    });

    it('§5.5 forbids caching without a check, and answers the check with 304', async () => {
      const { headers } = await api.get(`${D}/tram=t1`);
      expect(headers.get('cache-control')).toBe('no-cache');
      expect((await api.get(`${D}/tram=t1`, { 'if-none-match': `"other", W/${headers.get('etag')}` })).status).toBe(
        304,
      );
    });

    it('§3.4.1 and §5.5 write only if the condition holds', async () => {
      const url = `${D}/tram=t1`;
      const etag = (await api.get(url, XML)).headers.get('etag')!;
      const write = (seats: number, headers) => api.patch(url, { 'depot:tram': [{ id: 't1', seats }] }, headers);
      const racing = await Promise.all([write(1, { 'if-match': etag }), write(2, { 'if-match': etag })]);
      expect(racing.map(({ status }) => status).sort()).toEqual([204, 412]);
      expect(refusal(await api.delete(url, { 'if-match': etag }))).toBe('412 operation-failed');
      expect((await api.put(url, { 'depot:tram': [T1] }, { 'if-none-match': '*' })).status).toBe(412);
      expect((await api.put(`${D}/wash`, { 'depot:wash': {} }, { 'if-match': '*' })).status).toBe(412);
      expect((await api.put(`${D}/wash`, { 'depot:wash': {} }, { 'if-none-match': '*' })).status).toBe(201);
    });

    it('§6.4 and §4.8.4 send the notifications that pass a filter', async () => {
      const filter = encodeURIComponent("/depot:announcement[words != 'skip']");
      const asJson = await EventListener.open(api, `/restconf/streams/json${mount}/NETCONF?filter=${filter}`);
      const asXml = await EventListener.open(api, `/restconf/streams/xml${mount}/NETCONF?filter=${filter}`);
      for (const words of ['skip', 'a\n\n<b>']) await api.post(`${RPC}/depot:announce`, { input: { words } });
      expect(await asJson.notifications(1)).toEqual([
        { eventTime: expect.any(String), 'depot:announcement': { words: 'a\n\n<b>' } },
      ]);
      expect((await asXml.take(1))[0].replace(/<eventTime>.*?<\/eventTime>/, '')).toBe(
        `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"><announcement ${NS}><words>a\n\n&lt;b&gt;</words></announcement></notification>`,
      );
      [asJson, asXml].forEach((listener) => listener.close());
    });

    const tram = (entry: object) => ({ 'depot:tram': [{ id: 't1', ...entry }] });
    it.each([
      [
        'an unknown parameter',
        'GET',
        '?colour=red',
        undefined,
        {},
        '400 invalid-value',
        /"colour" is unknown; it takes content/,
      ],
      ['a repeated parameter', 'GET', '?depth=1&depth=2', undefined, {}, '400 invalid-value', /given twice/],
      [
        'a parameter of another method',
        'DELETE',
        '/name?depth=1',
        undefined,
        {},
        '400 invalid-value',
        /does not apply/,
      ],
      ['a bad depth', 'GET', '?depth=0', undefined, {}, '400 invalid-value', /from 1 to 65535/],
      ['an unknown field', 'GET', '?fields=nme', undefined, {}, '400 invalid-value', /did you mean "name"/],
      ['unbalanced fields', 'GET', '?fields=tram(id', undefined, {}, '400 invalid-value', /expected "\)"/],
      ['a limit on a container', 'GET', '?limit=1', undefined, {}, '400 invalid-value', /only to a list/],
      ['too few keys', 'GET', '/siding=a', undefined, {}, '400 invalid-value', /takes 2 keys \(shed, number\)/],
      ['no keys', 'DELETE', '/siding', undefined, {}, '400 invalid-value', /siding=<shed>,<number>/],
      ['an unknown node', 'GET', '/trams=t1', undefined, {}, '400 unknown-element', /did you mean "tram"/],
      ['an unknown member', 'PUT', '/tram=t1', tram({ seat: 1 }), {}, '400 unknown-element', /did you mean "seats"/],
      ['a bad value', 'PUT', '/tram=t1', tram({ seats: -1 }), {}, '400 invalid-value', /65535/],
      ['state data in a body', 'PUT', '/tram=t1', tram({ charge: '1.0' }), {}, '400 invalid-value', /config false/],
      ['another key', 'PUT', '/tram=t2', tram({}), {}, '400 invalid-value', /differs from the key/],
      ['a changed key', 'PUT', '/tram=t1/id', { 'depot:id': 't5' }, {}, '400 invalid-value', /cannot be changed/],
      ['another node', 'PUT', '/name', tram({}), {}, '400 unknown-element', /"depot:name"/],
      ['two children', 'POST', '', { 'depot:wash': {}, 'depot:crew': ['z'] }, {}, '400 invalid-value', /use PATCH/],
      ['no body', 'PUT', '/name', undefined, {}, '400 malformed-message', /needs a body/],
      ['broken JSON', 'PUT', '/name', '{"depot:name":', {}, '400 malformed-message', /line 1, column/],
      [
        'bytes that are not UTF-8',
        'PUT',
        '/name',
        Uint8Array.of(0x22, 0xff, 0x22),
        {},
        '400 malformed-message',
        /UTF-8/,
      ],
      [
        'a DTD',
        'PUT',
        '/name',
        `<!DOCTYPE a><name ${NS}/>`,
        { 'content-type': 'text/xml', accept: 'application/json' },
        '400 malformed-message',
        /DTD/,
      ],
      [
        'a wrong media type',
        'PUT',
        '/name',
        'x',
        { 'content-type': 'text/plain' },
        '415 invalid-value',
        /yang-data\+json/,
      ],
      ['a YANG Patch by PUT', 'PUT', '/name', '{}', PATCH, '415 invalid-value', /yang-data\+json/],
      ['a wrong Accept', 'GET', '/name', undefined, { accept: 'text/plain' }, '406 invalid-value', /yang-data\+json/],
      ['a write to state data', 'DELETE', '/gate', undefined, {}, '405 operation-not-supported', /use GET, HEAD/],
      ['a read of an action', 'GET', '/tram=t1/ring', undefined, {}, '405 operation-not-supported', /use POST/],
      ['an insert with no order', 'PUT', '/tram=t1?insert=first', tram({}), {}, '400 invalid-value', /ordered-by user/],
      [
        'an insert with no point',
        'POST',
        '?insert=after',
        { 'depot:crew': ['z'] },
        {},
        '400 invalid-value',
        /needs a "point"/,
      ],
      [
        'a point in another list',
        'POST',
        '?insert=after&point=/depot:depot/tram=t1',
        { crew: 'z' },
        {},
        '400 invalid-value',
        /same list/,
      ],
      [
        'a reference to nothing',
        'POST',
        '',
        { siding: { shed: 'a', number: 1, holds: 't9' } },
        {},
        '409 data-missing',
        /t9/,
      ],
    ])(
      '§7 refuses %s, says where and why, and changes nothing',
      async (_, method, rest, body, headers, expected, advice) => {
        const reply = await api.request(method, D + rest, body, headers);
        expect(refusal(reply)).toBe(expected);
        expect(errorOf(reply)).toMatchObject({
          'error-path': expect.stringMatching(/^\/depot:depot/),
          'error-message': expect.stringMatching(advice),
        });
        expect(await config()).toEqual(START);
      },
    );

    it('§7.1 writes an error in XML, with prefixes for its path', async () => {
      expect((await api.get(`${D}/tram=t9`, XML)).text).toContain(
        `<error-path xmlns:dp="urn:example:depot">/dp:depot/dp:tram[dp:id='t9']</error-path>`,
      );
    });
  });

  describe('RFC 8072', () => {
    it('§2.5 applies every operation, in order', async () => {
      const reply = await patch([
        { operation: 'create', target: '/tram=t3', value: { 'depot:tram': [{ id: 't3' }] } },
        { operation: 'merge', target: '/tram=t3/cab', value: { 'depot:cab': { heated: false } } },
        { operation: 'replace', target: '/name', value: { 'depot:name': 'east' } },
        { operation: 'delete', target: '/tram=t1' },
        { operation: 'remove', target: '/tram=absent' },
        {
          operation: 'insert',
          target: '/departure=c',
          where: 'before',
          point: '/departure=b',
          value: { 'depot:departure': [{ route: 'c' }] },
        },
        { operation: 'move', target: '/departure=a', where: 'last' },
        { operation: 'move', target: '/crew=y', where: 'first' },
      ]);
      expect([reply.status, reply.json]).toEqual([
        200,
        { 'ietf-yang-patch:yang-patch-status': { 'patch-id': 'p', ok: [null] } },
      ]);
      expect(await config()).toEqual({
        name: 'east',
        tram: [{ id: 't2' }, { id: 't3', cab: { heated: false } }],
        departure: [{ route: 'c' }, { route: 'b' }, { route: 'a' }],
        crew: ['y', 'x'],
      });
    });

    it.each([
      [{ operation: 'create', target: '/tram=t1', value: { tram: [{ id: 't1' }] } }, 409, 'data-exists'],
      [{ operation: 'delete', target: '/tram=t9' }, 409, 'data-missing'],
      [{ operation: 'merge', target: '/name' }, 400, 'missing-element'],
      [{ operation: 'rename', target: '/name' }, 400, 'invalid-value'],
      [{ operation: 'delete', target: '/tram' }, 400, 'invalid-value'],
      [{ operation: 'move', target: '/crew=x', where: 'after', point: '/crew=q' }, 400, 'bad-attribute'],
    ])('§2.3 and §2.7 apply nothing if %j fails, and name the edit', async (edit, status, tag) => {
      const reply = await patch([{ operation: 'delete', target: '/tram=t2' }, edit]);
      expect(reply.status).toBe(status);
      expect(reply.json['ietf-yang-patch:yang-patch-status']).toMatchObject({
        'patch-id': 'p',
        'edit-status': { edit: [{ 'edit-id': 'e2', errors: { error: [{ 'error-tag': tag }] } }] },
      });
      expect(await config()).toEqual(START);
    });

    it('§2.7 validates the result, not the steps', async () => {
      const siding = {
        operation: 'create',
        target: '/siding=a,1',
        value: { siding: [{ shed: 'a', number: 1, holds: 't3' }] },
      };
      expect((await patch([siding])).text).toContain('"error-app-tag":"instance-required"');
      expect(
        (await patch([siding, { operation: 'create', target: '/tram=t3', value: { tram: [{ id: 't3' }] } }])).status,
      ).toBe(200);
    });

    it('§2.1 and §2.4 take the datastore as the target, or "/" for a resource that exists', async () => {
      expect((await patch([{ operation: 'delete', target: '/depot:depot/name' }], DATA)).status).toBe(200);
      expect((await patch([{ operation: 'delete', target: '/' }], `${D}/tram=t2`)).status).toBe(200);
      expect((await patch([{ operation: 'remove', target: '/seats' }], `${D}/tram=t2`)).status).toBe(404);
      expect(await config()).toEqual({ ...START, name: undefined, tram: [T1] });
    });

    it('§2.2 takes XML, whose values use prefixes from further out', async () => {
      const body = `<yang-patch xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-patch" xmlns:d="urn:example:depot"><patch-id>x</patch-id>
        <edit><edit-id>1</edit-id><operation>merge</operation><target>/tram=t2/power</target><value><d:power>d:overhead</d:power></value></edit>
      </yang-patch>`;
      expect((await api.patch(D, body, { 'content-type': 'application/yang-patch+xml' })).text).toBe(
        '<yang-patch-status xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-patch"><patch-id>x</patch-id><ok/></yang-patch-status>',
      );
      expect((await config()).tram[1].power).toBe('depot:overhead');
    });

    it('§2.2 refuses a patch with no id, or with one edit-id twice', async () => {
      expect(refusal(await api.patch(D, { 'ietf-yang-patch:yang-patch': {} }, PATCH))).toBe('400 missing-element');
      const edit = { 'edit-id': 'same', operation: 'remove', target: '/name' };
      expect(refusal(await patch([edit, edit]))).toBe('400 invalid-value');
    });
  });

  describe('RFC 8527', () => {
    const ids = async (name: string) => (await json(`${ds(name)}/tram`))['depot:tram'].map((entry) => entry.id).sort();

    it('§2 lists the datastores in the YANG library', async () => {
      const { datastore } = (await json(`${DATA}/ietf-yang-library:yang-library`))['ietf-yang-library:yang-library'];
      expect(datastore.map(({ name }) => name)).toEqual(
        expect.arrayContaining(['ietf-datastores:operational', 'ietf-system-datastore:system']),
      );
    });

    it('§3.1 serves running, system, and their merge', async () => {
      expect(await ids('running')).toEqual(['t1', 't2']);
      expect(await ids('system')).toEqual(['museum', 'spare']);
      expect(await ids('intended')).toEqual(['museum', 'spare', 't1', 't2']);
      expect((await json(ds('intended')))['depot:depot']).not.toHaveProperty('gate');
    });

    it('§3.1 invokes actions only in operational', async () => {
      expect((await api.post(`${ds('operational')}/tram=museum/ring`)).status).toBe(200);
      expect(refusal(await api.post(`${ds('running')}/tram=t1/ring`))).toBe('400 invalid-value');
    });

    it('§3.2 writes only running', async () => {
      expect((await api.put(`${ds('running')}/name`, { 'depot:name': 'west' })).status).toBe(204);
      for (const name of ['intended', 'operational', 'system']) {
        expect(refusal(await api.put(`${ds(name)}/name`, { 'depot:name': 'x' }))).toBe('405 operation-not-supported');
      }
      expect((await config()).name).toBe('west');
    });

    it('§3.2.1 shows state, and the defaults in use, in operational', async () => {
      expect((await json(ds('operational')))['depot:depot']).toMatchObject({ gate: { open: true }, 'speed-limit': 10 });
      expect((await json(`${ds('operational')}?with-defaults=trim`))['depot:depot']).not.toHaveProperty('speed-limit');
    });

    it('§3.2.2 tells the origin, only in operational', async () => {
      const depot = (await json(`${ds('operational')}?with-origin`))['depot:depot'];
      expect([depot['@'], depot['@speed-limit'], depot.gate['@']]).toEqual([
        { [ORIGIN]: 'ietf-origin:intended' },
        { [ORIGIN]: 'ietf-origin:default' },
        undefined,
      ]);
      expect(depot.tram.find(({ id }) => id === 'spare')['@']).toEqual({ [ORIGIN]: 'ietf-origin:system' });
      for (const url of [D, ds('intended')])
        expect(refusal(await api.get(`${url}?with-origin`))).toBe('400 invalid-value');
      expect(refusal(await api.get(`${ds('operational')}?with-origin=true`))).toBe('400 invalid-value');
    });
  });

  describe('the immutable flag', () => {
    it.each(['system', 'intended', 'operational'])(
      'is shown in %s when asked for, where it is set or inherited',
      async (name) => {
        expect(await json(`${ds(name)}/tram=museum?with-immutability`)).toEqual({
          'depot:tram': [{ '@': { [IMMUTABLE]: true }, ...MUSEUM }],
        });
        expect(await json(`${ds(name)}/tram=museum/seats?with-immutability`)).toEqual({
          'depot:seats': 20,
          '@depot:seats': { [IMMUTABLE]: true },
        });
        expect((await api.get(ds(name))).text).not.toContain('@');
      },
    );

    it('cannot be asked for elsewhere', async () => {
      for (const url of [D, ds('running')])
        expect(refusal(await api.get(`${url}?with-immutability`))).toBe('400 invalid-value');
    });

    it('refuses another value, and allows a copy, its deletion, and a change where the flag is reset', async () => {
      const url = `${D}/tram=museum`;
      const refused = await api.put(`${url}/seats`, { 'depot:seats': 21 });
      expect([refusal(refused), errorOf(refused)['error-path']]).toEqual([
        '400 invalid-value',
        "/depot:depot/tram[id='museum']/seats",
      ]);
      expect((await api.put(url, await json(`${ds('system')}/tram=museum?with-immutability`))).status).toBe(201);
      expect((await api.get(url)).text).not.toContain('@');
      expect((await api.put(`${url}/cab/radio`, { 'depot:radio': 'ch2' })).status).toBe(204);
      expect((await api.delete(url)).status).toBe(204);
      expect(await json(`${ds('intended')}/tram=museum/seats`)).toEqual({ 'depot:seats': 20 });
    });

    it('lets running override, and refer to, system configuration that is not immutable', async () => {
      expect((await api.post(D, { siding: { shed: 'a', number: 1, holds: 'spare' } })).status).toBe(201);
      expect((await api.put(`${D}/tram=spare/seats`, { seats: 6 })).status).toBe(201);
      expect(await json(`${ds('intended')}/tram=spare/seats`)).toEqual({ 'depot:seats': 6 });
    });
  });

  describe('beyond the RFCs', () => {
    it('pages a list, and says how long it is', async () => {
      const reply = await api.get(`${D}/departure?offset=1&limit=5`);
      expect([reply.json, reply.headers.get('x-total-count')]).toEqual([{ 'depot:departure': [{ route: 'b' }] }, '2']);
      expect(await json(`${D}/crew?limit=1`)).toEqual({ 'depot:crew': ['x'] });
      expect(await json(`${D}/crew?offset=2`)).toEqual({ 'depot:crew': [] });
    });

    it('streams a long list whole', async () => {
      const tram = Array.from({ length: 600 }, (_, i) => ({ id: `é${i}`, seats: i }));
      await api.put(D, { 'depot:depot': { tram } });
      const reply = await api.get(`${D}/tram`);
      expect([reply.headers.get('transfer-encoding'), reply.json]).toEqual(['chunked', { 'depot:tram': tram }]);
      expect((await api.get(D, XML)).text.match(/<tram>/g)).toHaveLength(600);
    });

    it('takes the loose JSON that OpenDaylight takes, under /rests too', async () => {
      const body = { 'no-such-module:tram': { id: 't1', 'depot:seats': '7', cab: { heated: 'false' }, mileage: 12 } };
      expect((await api.put(`/rests/data${mount}/depot:depot/depot:tram=t1/`, body)).status).toBe(204);
      expect((await config()).tram[0]).toEqual({ id: 't1', seats: 7, mileage: '12', cab: { heated: false } });
      expect((await patch([{ operation: 'delete', target: "/depot:tram[depot:id='t1']" }])).status).toBe(200);
    });

    it('answers the draft-02 URLs in their old form', async () => {
      const old = mount.replaceAll('=', '/');
      const C = `/restconf/config${old}/depot:depot`;
      const body = { siding: [{ shed: 'a/b', number: 1 }] };
      const created = await api.post(C, body, { 'content-type': 'application/yang.data+json' });
      expect([created.status, created.headers.get('location')]).toEqual([204, `${api.url}${C}/siding/a%2Fb/1`]);
      expect(await json(`${C}/siding/a%2Fb/1`)).toEqual(body);
      expect((await api.put(`${C}/siding/a%2Fb/1`, body)).status).toBe(200);
      expect((await api.delete(`${C}/siding/a%2Fb/1`)).status).toBe(200);
      expect((await api.put(`${C}/siding/a%2Fb/1`, body)).status).toBe(201);
      const absent = await api.get(`${C}/gate`);
      expect([absent.status, absent.json.errors.error[0]['error-tag']]).toEqual([404, 'data-missing']);
      expect(await json(`/restconf/operational${old}/depot:depot/gate`)).toEqual({ gate: { open: true } });
      expect((await api.delete(`/restconf/operational${old}/depot:depot`)).status).toBe(405);
      const called = await api.post(
        `/restconf/operations${old}/depot:announce`,
        { input: { words: 'a' } },
        { 'content-type': 'application/yang.operation+json' },
      );
      expect(called.json).toEqual({ output: { length: 1 } });
      expect((await json(`/restconf/modules${old}/module/depot/2026-01-01`)).module[0].namespace).toBe(
        'urn:example:depot',
      );
    });

    it('describes one schema node and its children', async () => {
      const tram = await json(`/restconf/schema${mount}/depot:depot/tram=t1`);
      const child = (name: string) => tram.children.find((one) => one.name === name);
      expect(tram).toMatchObject({
        kind: 'list',
        keys: ['id'],
        operations: [{ name: 'ring', input: [{ name: 'times', default: 1 }] }],
      });
      expect(child('power').type.identities).toEqual([{ name: 'depot:battery' }, { name: 'depot:overhead' }]);
      expect(child('livery').type.enums).toEqual([{ name: 'red' }, { name: 'cream' }]);
      expect(child('charge')).toMatchObject({
        config: false,
        type: { json: 'string', range: [{ min: '-922337203685477580.8' }] },
      });
      expect(await json(`/restconf/schema${mount}/depot:depot/speed-limit`)).toMatchObject({
        units: 'km/h',
        default: 10,
        type: { range: [{ min: '5', max: '30' }] },
      });
      expect((await json(`/restconf/schema${mount}/depot:announce/input/words`)).mandatory).toBe(true);
    });

    it('describes itself in OpenAPI, whole or by module', async () => {
      const { paths, 'x-modules': modules } = await json(`/openapi${mount}`);
      expect(Object.keys(paths[`${D}/siding={shed},{number}`])).toEqual([
        'parameters',
        'get',
        'put',
        'patch',
        'delete',
      ]);
      expect(Object.keys(paths[`${D}/gate`])).toEqual(['get']);
      const own = Object.keys((await json(modules.depot)).paths);
      expect(own).toEqual(expect.arrayContaining([`${RPC}/depot:announce`, `${D}/tram={id}/ring`]));
      expect(own.filter((path) => !path.includes('/depot:'))).toEqual([]);
    });
  });
});
