import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { moduleText } from '../support/models.js';
import { daymark, temporaryFolder } from '../support/processes.js';

const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const model = file(
  'm.yang',
  moduleText(
    'm',
    `list port { key name; leaf cost { type decimal64 { fraction-digits 2; } mandatory true; } leaf name { type string; } leaf up { config false; type boolean; } }`,
  ),
);
const validate = (name, content, ...args) =>
  daymark(['yang', 'validate', '--data', file(name, content), ...args, model]).finished;

it('converts JSON as Windows saves it to canonical XML', async () => {
  const json = Buffer.from('\uFEFF{"m:port":\r\n[{"cost":"+01.50","name":"Zürich","up":true}]}', 'utf16le');
  expect(await validate('a.json', json, '--format', 'xml')).toMatchObject({
    status: 0,
    stdout: '<port xmlns="urn:m">\n  <name>Zürich</name>\n  <cost>1.5</cost>\n  <up>true</up>\n</port>\n',
  });
});

it('converts a saved NETCONF reply to JSON', async () => {
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?>
    <rpc-reply message-id="1" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><data>
      <port xmlns="urn:m"><cost>2</cost><name>Zürich</name></port></data></rpc-reply>`;
  const { status, stdout } = await validate('b.xml', Buffer.from(xml, 'latin1'), '--format', 'json');
  expect([status, JSON.parse(stdout)]).toEqual([0, { 'm:port': [{ cost: '2.0', name: 'Zürich' }] }]);
});

it('prints a line for each fault, and no data', async () => {
  const { status, stdout, stderr } = await validate(
    'c.json',
    '{"m:port":[{"name":"a"},{"name":"b"}]}',
    '--format',
    'json',
  );
  expect([status, stdout]).toEqual([1, '']);
  for (const name of 'ab')
    expect(stderr).toContain(`c.json: /m:port[name='${name}']/cost: "cost" is mandatory [missing-element]\n`);
});

it('does not guess at a code page', async () => {
  const outcome = await validate('g.json', Buffer.from('{"m:port":\n[{"name":"Zürich","cost":"1"}]}', 'latin1'));
  expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining('as UTF-8, from line 2 on') });
});

it('refuses state data as configuration', async () => {
  const outcome = await validate('d.json', '{"m:port":[{"name":"a","cost":"1","up":true}]}', '--type', 'config');
  expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining('is state data') });
});

it('tells bad usage from bad input', async () => {
  expect((await validate('e.json', '{}', '--type', 'both')).status).toBe(2);
  expect(await validate('f.json', '')).toMatchObject({ status: 1, stderr: expect.stringContaining('it is empty') });
});
