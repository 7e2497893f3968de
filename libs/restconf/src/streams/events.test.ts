import { expect, it } from 'vitest';
import { findSchema } from '#yang';
import { fromJson, parseApiPath } from '#yang-data';
import { schemaFrom } from '../../../../test/support/models.js';
import { EventWriter } from './events.js';

const schema = schemaFrom({
  m: 'container c { list l { key k; leaf k { type uint8; } notification n { leaf v { type string; } } } }',
});
const body = fromJson(findSchema(schema.root, '/m:c/l/n'), { v: 'x' });

it.each([
  ['json', '{"ietf-restconf:notification":{"eventTime":"t","m:c":{"l":[{"k":1,"n":{"v":"x"}}]}}}'],
  [
    'xml',
    expect.stringContaining(
      '</eventTime><c xmlns="urn:m"><l><k>1</k><n xmlns="urn:m"><v>x</v></n></l></c></notification>',
    ),
  ],
])('writes a nested notification inside its ancestors, in %s', (format, expected) => {
  const writer = new EventWriter(schema, schema, { format, timeMember: 'eventTime', query: {} });
  expect(writer.message({ kind: 'notification', time: 't', path: parseApiPath(schema, '/m:c/l=1'), body })).toEqual(
    expected,
  );
});
