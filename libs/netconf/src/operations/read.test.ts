import { describe, expect, it } from 'vitest';
import { serializeXml } from '#yang-data';
import { deviceFrom, top } from '../../../../test/support/device.js';

const MODULE = `identity sort; identity big { base sort; }
container top {
  leaf name { type string; }
  leaf size { type uint8; default 5; }
  leaf-list tag { type string; }
  list user { key id; leaf id { type string; } leaf role { type string; } leaf sort { type identityref { base sort; } }
    container office { leaf floor { type uint8; } leaf room { type uint8; } }
    leaf online { config false; type boolean; } }
}`;
const ANN = { id: 'ann', role: 'admin', sort: 'm:big', office: { floor: 1, room: 2 }, online: true };
const BOB = { id: 'bob', role: 'guest' };
const DATA = { name: 'n', tag: ['x', 'y'], user: [BOB, ANN] };

describe('get', () => {
  it('follows the subtree rules of RFC 6241 §6', async () => {
    const { client } = await deviceFrom(MODULE, DATA);
    const rows: [string, unknown][] = [
      ['', undefined],
      [top(''), DATA],
      ['<top xmlns=""/>', DATA],
      ['<top xmlns="urn:other"/>', undefined],
      [top('<name/><nothing/>'), { name: 'n' }],
      [top('<size/>'), undefined],
      [top('<user><id>ann</id></user>'), { user: [ANN] }],
      [top('<user><id>\n  ann\n</id><role/></user>'), { user: [{ id: 'ann', role: 'admin' }] }],
      [top('<user><id>nobody</id></user>'), undefined],
      [top('<user><id/></user>'), { user: [{ id: 'bob' }, { id: 'ann' }] }],
      [top('<user><role>guest</role></user>'), { user: [BOB] }],
      [top('<user><sort xmlns:z="urn:m">z:big</sort><id/></user>'), { user: [{ id: 'ann', sort: 'm:big' }] }],
      [top('<user><office><floor>01</floor></office></user>'), { user: [{ id: 'ann', office: ANN.office }] }],
      [top('<user><office><floor>high</floor></office></user>'), undefined],
      [
        top('<user><id>ann</id><online/></user><user><id>bob</id></user><user><id>ann</id><role/></user>'),
        { user: [BOB, { id: 'ann', role: 'admin', online: true }] },
      ],
      [top('<tag>y</tag><name/>'), { name: 'n', tag: ['y'] }],
      [top('<name>other</name><tag/>'), undefined],
      [top('<name colour="red"/>'), undefined],
      [top('<name/>') + top('<tag/>'), { name: 'n', tag: ['x', 'y'] }],
    ];
    for (const [filter, expected] of rows) {
      expect(await client.read(`<get><filter type="subtree">${filter}</filter></get>`), filter).toEqual(expected);
    }
  });

  it('takes XPath filters', async () => {
    const { client } = await deviceFrom(MODULE, DATA);
    const get = (path: string) => client.read(`<get><filter type="xpath" xmlns:z="urn:m" select="${path}"/></get>`);
    expect(await get("//z:user[z:role='admin']/z:office/z:room | /z:top/z:tag[2]")).toEqual({
      tag: ['y'],
      user: [{ id: 'ann', office: { room: 2 } }],
    });
    for (const bad of ['count(/z:top)', '/unknown:top', '///'])
      await expect(get(bad)).rejects.toMatchObject({ tag: 'invalid-value' });
  });

  it('shows defaults as asked, and get-config no state', async () => {
    const { client } = await deviceFrom(MODULE, { user: [{ id: 'ann', online: true }] });
    const get = (mode: string) =>
      client.read(`<get-config><source><running/></source><with-defaults>${mode}</with-defaults></get-config>`);
    const user = [{ id: 'ann' }];
    expect(await get('explicit')).toEqual({ user });
    expect(await get('report-all-tagged')).toEqual({
      size: 5,
      '@size': { 'ietf-netconf-with-defaults:default': true },
      user,
    });
    await client.edit('<size>5</size>');
    expect([await get('explicit'), await get('trim')]).toEqual([{ size: 5, user }, { user }]);
    await client.edit('<size xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true">5</size>');
    expect(await get('explicit')).toEqual({ user });
  });

  it('describes the device itself', async () => {
    const { client } = await deviceFrom(MODULE);
    await client.session.command('<lock><target><running/></target></lock>');
    const xml = serializeXml((await client.session.request('<get/>')).content[0]);
    expect(xml).toContain('<locked-by-session>1</locked-by-session>');
    expect(xml).toContain('<identifier>m</identifier>');
    expect(xml).toMatch(
      /<modules-state.*<name>m<\/name><revision\/><namespace>urn:m<\/namespace><conformance-type>implement/,
    );
    expect(xml).toMatch(/<yang-library.*<import-only-module><name>ietf-inet-types/);
    const schema = (name: string) =>
      `<get-schema xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"><identifier>${name}</identifier></get-schema>`;
    expect((await client.session.request(schema('m'))).content[0].text).toContain(MODULE);
    expect(await client.outcome(schema('../m'))).toBe('invalid-value');
  });
});

describe('NMDA', () => {
  const IMMUTABLE = 'ietf-immutable-annotation:immutable';
  const system = {
    user: [
      { '@': { [IMMUTABLE]: true }, id: 'root', role: 'admin', office: { '@': { [IMMUTABLE]: false }, floor: 1 } },
    ],
  };
  const start = () =>
    deviceFrom(
      MODULE,
      { name: 'n', user: [{ id: 'ann', online: true }] },
      { system: [{ file: 's', text: JSON.stringify({ 'm:top': system }) }] },
    );
  const request = (verb: string, datastore: string, rest = '') =>
    `<${verb} xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda" xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin">
      <datastore xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-${datastore === 'system' ? 'system-datastore' : 'datastores'}">ds:${datastore}</datastore>${rest}</${verb}>`;
  const ROOT = { id: 'root', role: 'admin', office: { floor: 1 } };

  it('has each datastore, with filters', async () => {
    const { client } = await start();
    const get = (datastore: string, rest?: string) => client.read(request('get-data', datastore, rest));
    expect(await get('running')).toEqual({ name: 'n', user: [{ id: 'ann' }] });
    expect(await get('system')).toEqual({ user: [ROOT] });
    expect(await get('intended')).toEqual({ name: 'n', user: [ROOT, { id: 'ann' }] });
    expect(await get('operational')).toEqual({ name: 'n', size: 5, user: [ROOT, { id: 'ann', online: true }] });
    expect(await get('operational', '<config-filter>false</config-filter>')).toEqual({
      user: [{ id: 'ann', online: true }],
    });
    expect(await get('system', `<subtree-filter>${top('<user/>')}</subtree-filter><max-depth>1</max-depth>`)).toEqual({
      user: [{ id: 'root' }],
    });
    expect(
      await get('operational', '<config-filter>true</config-filter><origin-filter>or:default</origin-filter>'),
    ).toEqual({ size: 5 });
    expect(await get('operational', '<with-origin/>')).toMatchObject({
      '@': { 'ietf-origin:origin': 'ietf-origin:intended' },
      user: [{ '@': { 'ietf-origin:origin': 'ietf-origin:system' } }, {}],
    });
    expect(await get('intended', '<with-immutability/>')).toMatchObject({ user: [system.user[0], { id: 'ann' }] });
  });

  it('refuses what a datastore does not take', async () => {
    const { client } = await start();
    for (const refused of [
      request('get-data', 'running', '<with-immutability/>'),
      request('get-data', 'intended', '<with-origin/>'),
      request('get-data', 'startup'),
      request('edit-data', 'system', '<config/>'),
      request('edit-data', 'operational', '<config/>'),
    ]) {
      expect(await client.outcome(refused), refused).toBe('invalid-value');
    }
  });

  it.each(['running', 'candidate'])('lets %s copy immutable data but not change it', async (datastore) => {
    const { client } = await start();
    const edit = (xml: string) =>
      client.outcome(request('edit-data', datastore, `<config>${top(`<user><id>root</id>${xml}</user>`)}</config>`));
    expect(await edit('<role>guest</role>')).toBe('invalid-value');
    expect(await edit('<role>admin</role><office><floor>2</floor></office>')).toBe('ok');
    expect(await edit('<role nc:operation="delete"/>')).toBe('ok');
    await client.session.command('<commit/>');
    expect(await client.read(request('get-data', 'intended'))).toMatchObject({
      user: expect.arrayContaining([{ ...ROOT, office: { floor: 2 } }]),
    });
  });
});
