import { describe, expect, it } from 'vitest';
import { deviceFrom, top } from '../../../../test/support/device.js';

const MODULE = `container top {
  leaf name { type string; }
  leaf size { type uint8; default 5; must ". < 100"; }
  leaf extra { when "../name = 'a'"; type string; }
  leaf-list tag { type string; ordered-by user; }
  list item { key id; ordered-by user; leaf id { type uint8; } leaf a { type string; } leaf b { type string; }
    leaf up { config false; type boolean; } }
  container box { presence "on"; leaf inside { type string; } }
  choice way { leaf left { type empty; } leaf right { type empty; } }
}`;
const START = { name: 'a', tag: ['x', 'y'], item: [{ id: 1, a: 'a', b: 'b' }, { id: 2 }], left: [null] };
const option = (name: string, value: string) => `<${name}>${value}</${name}>`;
const NONE = option('default-operation', 'none');

describe('edit-config', () => {
  it.each([
    ['merges by default', '<item><a>z</a><id>01</id></item>', { item: [{ id: 1, a: 'z', b: 'b' }, { id: 2 }] }],
    [
      'replaces in place',
      '<item nc:operation="replace"><id>1</id><a>z</a></item>',
      { item: [{ id: 1, a: 'z' }, { id: 2 }] },
    ],
    ['creates', '<box nc:operation="create"/>', { box: {} }],
    [
      'deletes a leaf with no value',
      '<item><id>1</id><a nc:operation="delete"/></item>',
      { item: [{ id: 1, b: 'b' }, { id: 2 }] },
    ],
    ['deletes a leaf-list entry', '<tag nc:operation="delete">x</tag>', { tag: ['y'] }],
    ['removes what is not there', '<size nc:operation="remove"/>', {}],
    [
      'deletes inside a replace',
      '<item nc:operation="replace"><id>1</id><a nc:operation="delete"/></item>',
      { item: [{ id: 1 }, { id: 2 }] },
    ],
    ['inserts first', '<tag yang:insert="first">w</tag>', { tag: ['w', 'x', 'y'] }],
    ['moves a leaf-list entry', '<tag yang:insert="after" yang:value="y">x</tag>', { tag: ['y', 'x'] }],
    [
      'inserts before a key',
      `<item yang:insert="before" yang:key="[p:id='2']"><id>3</id></item>`,
      { item: [START.item[0], { id: 3 }, { id: 2 }] },
    ],
    ['switches a case', '<right/>', { left: undefined, right: [null] }],
  ])('%s', async (_, edit, changes) => {
    const { client } = await deviceFrom(MODULE, START);
    expect(await client.edit(edit, 'candidate')).toBe('ok');
    expect(await client.config()).toEqual(START);
    await client.session.command('<commit/>');
    expect(await client.config()).toEqual({ ...START, ...changes });
  });

  it('refuses each bad edit with its tag, and keeps nothing of it', async () => {
    const { client } = await deviceFrom(MODULE, START);
    const rows = [
      ['<item nc:operation="create"><id>1</id></item>', 'data-exists'],
      ['<item nc:operation="delete"><id>9</id></item>', 'data-missing'],
      ['<item><a>z</a></item>', 'missing-element'],
      ['<item><id nc:operation="delete">1</id></item>', 'bad-attribute'],
      ['<item><id>1</id><up>true</up></item>', 'invalid-value'],
      ['<item nc:operation="merge">text<id>1</id></item>', 'invalid-value'],
      ['<size>many</size>', 'invalid-value'],
      ['<size>200</size>', 'operation-failed'],
      ['<size nc:operation="upsert">1</size>', 'bad-attribute'],
      ['<size colour="red">1</size>', 'unknown-attribute'],
      ['<item colour="red"><id>1</id><a nc:operation="remove"/></item>', 'unknown-attribute'],
      ['<size yang:insert="first">1</size>', 'unknown-attribute'],
      ['<tag yang:insert="after">z</tag>', 'missing-attribute'],
      ['<tag yang:insert="after" yang:value="nobody">z</tag>', 'bad-attribute'],
      ['<left nc:operation="merge"/><right/>', 'bad-element'],
      ['<unheard-of/>', 'unknown-element'],
    ];
    for (const [edit, tag] of rows) expect(await client.edit(`<box/>${edit}`), edit).toBe(tag);
    expect(await client.config()).toEqual(START);
  });

  it('follows default-operation', async () => {
    const { client } = await deviceFrom(MODULE, START);
    expect(await client.edit('<name>ignored</name><size nc:operation="merge">7</size>', 'running', NONE)).toBe('ok');
    expect(await client.edit('<item><id>9</id><a nc:operation="merge">z</a></item>', 'running', NONE)).toBe(
      'data-missing',
    );
    expect(await client.config()).toEqual({ ...START, size: 7 });
    await client.edit('<name>only</name>', 'running', option('default-operation', 'replace'));
    expect(await client.config()).toEqual({ name: 'only' });
  });

  it('follows test-option and error-option', async () => {
    const { client } = await deviceFrom(MODULE);
    expect(await client.edit('<size>7</size>', 'running', option('test-option', 'test-only'))).toBe('ok');
    expect(await client.edit('<size>200</size>', 'candidate', option('test-option', 'test-then-set'))).toBe(
      'operation-failed',
    );
    expect(await client.config('candidate')).toBeUndefined();
    const onwards = option('error-option', 'continue-on-error');
    expect(await client.edit('<size>many</size><name>b</name>', 'running', onwards)).toBe('invalid-value');
    expect(await client.config()).toEqual({ name: 'b' });
  });

  it('deletes what a when no longer allows, and the state of a deleted entry', async () => {
    const { client, device } = await deviceFrom(MODULE, { name: 'a', extra: 'e', item: [{ id: 1, up: true }] });
    await client.edit('<name>b</name><item nc:operation="delete"><id>1</id></item>');
    expect(await client.read('<get/>')).toEqual({ name: 'b' });
    expect(device.state.get('/m:top')).toBeUndefined();
  });

  it('says where a fault is', async () => {
    const { client } = await deviceFrom(MODULE);
    const request = `<edit-config><target><running/></target><config>${top('<item><id>4</id><c/></item>')}</config></edit-config>`;
    await expect(client.session.command(request)).rejects.toMatchObject({
      path: "/m:top/item[id='4']",
      info: { 'bad-element': 'c' },
    });
  });
});

const lock = (store: string, verb = 'lock') => `<${verb}><target><${store}/></target></${verb}>`;
const copy = (source: string, target: string) =>
  `<copy-config><target><${target}/></target><source>${source}</source></copy-config>`;

describe('datastores', () => {
  it('let the candidate be invalid until validate or commit', async () => {
    const { client, device } = await deviceFrom(MODULE);
    expect(await client.edit('<size>200</size>', 'candidate')).toBe('ok');
    expect(await client.outcome('<validate><source><candidate/></source></validate>')).toBe('operation-failed');
    expect(await client.outcome('<commit/>')).toBe('operation-failed');
    expect(await client.outcome(lock('candidate'))).toBe('lock-denied');
    await client.session.command('<discard-changes/>');
    expect(device.status.uncommittedChanges).toBe(false);
    expect(
      await client.outcome(`<validate><source><config>${top('<size>9</size>')}</config></source></validate>`),
    ).toBe('ok');
  });

  it('keep other sessions out while locked, until the holder is killed', async () => {
    const { client, connect, device } = await deviceFrom(MODULE);
    const other = await connect();
    await client.session.command(lock('candidate'));
    await client.edit('<name>mine</name>', 'candidate');
    await expect(other.session.command(lock('candidate'))).rejects.toMatchObject({
      tag: 'lock-denied',
      info: { 'session-id': `${client.session.id}` },
    });
    expect(await other.edit('<name>theirs</name>', 'candidate')).toBe('in-use');
    expect(await other.outcome('<commit/>')).toBe('in-use');
    expect(await other.outcome('<discard-changes/>')).toBe('in-use');
    expect(await other.outcome(lock('candidate', 'unlock'))).toBe('operation-failed');
    const kill = (id: number) => other.outcome(`<kill-session><session-id>${id}</session-id></kill-session>`);
    expect(await kill(other.session.id)).toBe('invalid-value');
    expect(await kill(client.session.id)).toBe('ok');
    await client.session.closed;
    expect(device.status).toEqual({ sessions: 1, locks: [], uncommittedChanges: false, awaitsConfirmation: false });
  });

  it('boot from startup', async () => {
    const { client, connect, device } = await deviceFrom(MODULE, {}, { capabilities: { startup: true } });
    await client.session.command(copy(`<config>${top('<name>saved</name>')}</config>`, 'running'));
    await client.session.command(copy('<running/>', 'startup'));
    expect(await client.outcome(copy('<running/>', 'running'))).toBe('invalid-value');
    await client.edit('<name>unsaved</name>');
    device.restart();
    const next = await connect();
    expect(await next.config()).toEqual({ name: 'saved' });
    expect(await next.outcome(lock('running', 'delete-config'))).toBe('invalid-value');
    await next.session.command(lock('startup', 'delete-config'));
    expect(await next.config('startup')).toBeUndefined();
  });

  it('exist only as the capabilities say', async () => {
    const { client } = await deviceFrom(MODULE, {}, { capabilities: { candidate: false, 'writable-running': false } });
    expect(
      ['candidate', 'confirmed-commit', 'writable-running', 'startup'].filter((name) =>
        client.session.capabilities.has(name),
      ),
    ).toEqual([]);
    expect(await client.edit('', 'running')).toBe('operation-not-supported');
    expect(await client.edit('', 'candidate')).toBe('invalid-value');
    expect(await client.outcome('<commit/>')).toBe('operation-not-supported');
  });
});

describe('a confirmed commit', () => {
  async function onTrial(parameters = '') {
    const rig = await deviceFrom(MODULE, { name: 'old' });
    await rig.client.edit('<name>new</name>', 'candidate');
    await rig.client.session.command(`<commit><confirmed/>${parameters}</commit>`);
    return { ...rig, name: () => rig.device.config.get('/m:top/name') };
  }

  it('stays once its own session confirms it', async () => {
    const { client, connect, name, device } = await onTrial();
    const other = await connect();
    expect(await other.outcome('<commit/>')).toBe('in-use');
    expect(await other.outcome(lock('running'))).toBe('lock-denied');
    await client.session.command('<commit/>');
    device.dropSessions();
    expect(name()).toBe('new');
  });

  it('is undone by its timeout', async () => {
    const { name } = await onTrial('<confirm-timeout>1</confirm-timeout>');
    await expect.poll(name).toBe('old');
  });

  it('is undone when its session is lost', async () => {
    const { client, name } = await onTrial();
    expect(name()).toBe('new');
    client.session.destroy();
    await expect.poll(name).toBe('old');
  });

  it('is cancelled back to before the first of several', async () => {
    const { client, name } = await onTrial();
    await client.edit('<name>newer</name>', 'candidate');
    await client.session.command('<commit><confirmed/></commit>');
    await client.session.command('<cancel-commit/>');
    expect(name()).toBe('old');
    expect(await client.outcome('<cancel-commit/>')).toBe('operation-failed');
  });

  it.each([
    ['commit', 'new'],
    ['cancel-commit', 'old'],
  ])('with persist outlives its session, and takes a %s with its id from any', async (verb, expected) => {
    const { connect, device, name } = await onTrial('<persist>token</persist>');
    device.dropSessions();
    const other = await connect();
    expect(await other.outcome(`<${verb}/>`)).toBe('in-use');
    expect(await other.outcome(`<${verb}><persist-id>guess</persist-id></${verb}>`)).toBe('invalid-value');
    expect(await other.outcome(`<${verb}><persist-id>token</persist-id></${verb}>`)).toBe('ok');
    expect([name(), device.status.awaitsConfirmation]).toEqual([expected, false]);
  });
});
