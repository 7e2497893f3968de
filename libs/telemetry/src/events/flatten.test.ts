import { describe, expect, it } from 'vitest';
import { findSchema } from '#yang';
import { fromJson, nodeAt, parseApiPath } from '#yang-data';
import { schemaFrom, treeFrom } from '../../../../test/support/models.js';
import { documentsOf } from '../elasticsearch/documents.js';
import { encodeSamples, MAX_MESSAGE_BYTES, messagesOf } from './event.js';
import { type Flattened, Flattener } from './flatten.js';

const schema = schemaFrom({
  'ietf-netconf-acm': 'extension default-deny-all;',
  m: `import ietf-netconf-acm { prefix nacm; }
    typedef counter64 { type uint64; }
    container box {
      list port {
        key name; leaf name { type string; }
        leaf octets { type counter64; units bytes; }
        leaf password { type string; nacm:default-deny-all; }
        list lane { key name; leaf name { type uint8; } leaf power { type decimal64 { fraction-digits 2; } } }
        notification down { leaf why { type string; } }
      }
    }
    notification n {
      leaf up { type boolean; }
      leaf mixed { type union { type int8; type string; } }
      leaf-list bins { type uint8; }
      list row { leaf id { type string; } leaf count { type int32; } }
      list tag { key __proto__; leaf __proto__ { type string; } }
      anydata extra;
    }`,
  x: 'import m { prefix m; } augment /m:n { leaf more { type int8; } }',
});

const plain = (data: Flattened) => ({ ...data, samples: JSON.parse(encodeSamples(data.samples)) });
const notification = (content: object, flattener = new Flattener()) =>
  plain(flattener.notification(fromJson(findSchema(schema.root, '/m:n') as any, content) as any));

const tree = treeFrom(schema, {
  box: { port: [{ name: 'a/1', octets: '18446744073709551615', password: 'p', lane: [{ name: 2, power: '-1.5' }] }] },
});
function polled(text: string) {
  const path = parseApiPath(schema, text);
  return plain(new Flattener().data(nodeAt(tree, path)!, path));
}

describe('a notification', () => {
  it.each([
    ['a boolean is a number and a word', { up: true }, [{ leaf: 'up', labels: {}, value: 1, text: 'true' }]],
    ['a union is what its value is', { mixed: 5 }, [{ leaf: 'mixed', labels: {}, value: 5 }]],
    ['digits in a string stay text', { mixed: '500' }, [{ leaf: 'mixed', labels: {}, text: '500' }]],
    ['an augment names its module', { 'x:more': 1 }, [{ leaf: 'x:more', module: 'x', labels: {}, value: 1 }]],
    [
      'anydata is JSON, and about the whole device',
      { extra: { 'm:a': 1 } },
      [{ leaf: 'extra', labels: {}, text: '{"m:a":1}', instance: '' }],
    ],
    ['one with no leaf still counts', {}, [{ leaf: '', labels: {}, value: 1 }]],
    [
      'a leaf-list is labelled by position',
      { bins: [7, 7] },
      ['1', '2'].map((bins) => ({ leaf: 'bins', labels: { bins }, value: 7 })),
    ],
    ['so is a list with no key', { row: [{ count: 3 }] }, [{ leaf: 'row/count', labels: { row: '1' }, value: 3 }]],
  ])('%s', (_, content, samples) => {
    expect(notification(content)).toEqual({ module: 'm', path: '/m:n', samples, omitted: 0 });
  });

  it('keeps an entry that has only its key, whatever that is called', () => {
    const { samples } = notification(JSON.parse('{"tag": [{"__proto__": "v"}]}'));
    expect(JSON.stringify(samples)).toBe('[{"leaf":"tag/__proto__","labels":{"__proto__":"v"},"text":"v"}]');
  });

  it('asks for the right to the whole entry where a label shows a leaf that is no key', () => {
    const root = treeFrom(schema, { box: { port: [{ name: 'a', octets: '5', lane: [{ name: 1, power: '1.5' }] }] } });
    const path = parseApiPath(schema, '/m:box');
    const { samples } = new Flattener({ label: ['octets'] }).data(nodeAt(root, path), path);
    expect(samples).toMatchObject([{ leaf: 'port/lane/power', labels: { octets: '5' }, instance: '/m:box/port=a' }]);
  });

  it('takes labels, units and counters from hints', () => {
    const measure = [{ leaf: ['row/count'], key: ['rx'], units: 'frames', counter: true }];
    const row = [
      { id: 'rx', count: 1 },
      { id: 'tx', count: 2 },
    ];
    expect(notification({ row }, new Flattener({ label: ['id'], measure })).samples).toEqual([
      { leaf: 'row/count', labels: { id: 'rx' }, value: 1, units: 'frames', counter: true },
      { leaf: 'row/count', labels: { id: 'tx' }, value: 2 },
    ]);
  });

  it('has the keys of the node that it is nested in', () => {
    const body = fromJson(findSchema(schema.root, '/m:box/port/down') as any, { why: 'cut' });
    expect(plain(new Flattener().notification(body as any, parseApiPath(schema, '/m:box/port=a')))).toMatchObject({
      path: '/m:box/port/down',
      samples: [{ leaf: 'why', labels: { name: 'a' }, text: 'cut', instance: '/m:box/port=a/down/why' }],
    });
  });

  it('cuts long texts, but never inside a character', () => {
    expect(notification({ mixed: `a${'😀'.repeat(5000)}` }).samples[0].text).toBe(`a${'😀'.repeat(2047)}`);
  });
});

describe('polled data', () => {
  it('keeps the digits of a long counter, tells nested keys apart, and leaves secrets out', () => {
    expect(polled('/m:box').samples).toEqual([
      {
        leaf: 'port/octets',
        labels: { name: 'a/1' },
        value: 2 ** 64,
        text: '18446744073709551615',
        units: 'bytes',
        counter: true,
        instance: '/m:box/port=a%2F1/octets',
      },
      {
        leaf: 'port/lane/power',
        labels: { name: 'a/1', 'lane-name': '2' },
        value: -1.5,
        instance: '/m:box/port=a%2F1/lane=2/power',
      },
    ]);
    expect(polled('/m:box/port=a%2F1/password').samples).toEqual([]);
  });

  it.each(['/m:box/port', '/m:box/port=a%2F1', '/m:box/port=a%2F1/lane', '/m:box/port=a%2F1/lane=2/power'])(
    'gives a leaf the same path and labels when %s is polled',
    (text) => {
      const { path, samples } = polled(text);
      const { leaf, labels, instance } = samples.at(-1);
      expect([`${path}/${leaf}`, labels, instance]).toEqual([
        '/m:box/port/lane/power',
        { name: 'a/1', 'lane-name': '2' },
        '/m:box/port=a%2F1/lane=2/power',
      ]);
    },
  );
});

it('a large event becomes several messages, whose documents are numbered as if it were one', () => {
  const samples = Array.from({ length: 300 }, (_, i) => ({ leaf: `l${i}`, labels: {}, text: '€'.repeat(2000) }));
  const head = {
    '@timestamp': '2026-01-02T23:59:59.999Z',
    event: 'e',
    device: 'd',
    source: 's',
    module: 'm',
    path: '/m:s',
  };
  const messages = messagesOf({ ...head, samples });
  expect(messages.map(({ value }) => Buffer.byteLength(value) <= MAX_MESSAGE_BYTES)).toEqual([true, true, true, true]);
  expect(messages.flatMap(documentsOf).map(({ index, id, json }) => [index, id, JSON.parse(json).path])).toEqual(
    samples.map((_, i) => ['daymark-telemetry-2026.01.02', `e-${i}`, `/m:s/l${i}`]),
  );
});
