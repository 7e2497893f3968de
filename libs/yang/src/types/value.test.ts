import { expect, it } from 'vitest';
import { compile, findSchema, parseInstanceIdentifier, parseValue } from '../index.js';

const TYPES = {
  int8: 'int8;',
  uint64: 'uint64;',
  int64: 'int64;',
  port: 'uint16 { range "1..10 | 80" { error-message "not a port"; error-app-tag bad-port; } }',
  decimal: 'decimal64 { fraction-digits 2; range "-1.5..100"; }',
  string: 'string;',
  short: 'string { length 1..2; pattern "[^x]*"; pattern "no" { modifier invert-match; } }',
  binary: 'binary { length 1..3; }',
  boolean: 'boolean;',
  empty: 'empty;',
  enum: 'enumeration { enum up; enum "not up"; }',
  bits: 'bits { bit b { position 5; } bit a { position 1; } }',
  identity: 'identityref { base animal; base pet; }',
  union: 'union { type int8; type boolean; type string { length 1..4; } }',
  ref: 'leafref { path /int8; }',
  path: 'instance-identifier;',
};
const text = `module m { yang-version 1.1; namespace urn:m; prefix p;
  identity animal; identity pet; identity dog { base animal; base pet; } identity pug { base dog; } identity wolf { base animal; }
  list l { key "a b"; leaf a { type int8; } leaf b { type identityref { base animal; } } leaf-list v { type string; } }
  list log { config false; leaf line { type string; } }
  ${Object.entries(TYPES)
    .map(([name, type]) => `leaf ${name} { type ${type} }`)
    .join('\n')} }`;
const schema = compile([{ file: 'm.yang', text }]);
const read = (name: string, value: string, hints?) =>
  parseValue(findSchema(schema.root, `/m:${name}`) as any, value, hints);
const xml = { namespaceOf: (prefix) => (prefix === 'x' ? 'urn:m' : undefined) };

it.each([
  ['int8', '-128', '-128'],
  ['int8', ' +010\n', '10'],
  ['int8', '-0', '0'],
  ['uint64', '18446744073709551615', '18446744073709551615'],
  ['int64', '-9223372036854775808', '-9223372036854775808'],
  ['port', '80', '80'],
  ['decimal', '+07.500', '7.5'],
  ['decimal', '3', '3.0'],
  ['decimal', '-0.05', '-0.05'],
  ['decimal', '-0.0', '0.0'],
  ['decimal', '100.000', '100.0'],
  ['decimal', '-1.50', '-1.5'],
  ['decimal', '0.290', '0.29'],
  ['decimal', '07.5', '7.5'],
  ['string', ' a\tb\n', ' a\tb\n'],
  ['short', '😀😀', '😀😀'],
  ['binary', 'YW\n Jj', 'YWJj'],
  ['boolean', 'true', 'true'],
  ['empty', '', ''],
  ['enum', 'not up', 'not up'],
  ['bits', ' b  a', 'a b'],
  ['bits', '', ''],
  ['identity', 'pug', 'm:pug'],
  ['identity', 'm:dog', 'm:dog'],
  ['ref', '05', '5'],
  ['path', `/m:l[ b = "dog" ][m:a='01']/m:v[.="it's"]`, `/m:l[a='1'][b='m:dog']/v[.="it's"]`],
  ['path', '/m:log[2]/line', '/m:log[2]/line'],
])('%s takes %j as %j', (name, given, canonical) => {
  expect(read(name, given).value).toBe(canonical);
  expect(read(name, canonical).value).toBe(canonical);
});

it.each([
  ['int8', '128', 'outside the range -128..127'],
  ['int8', '', 'not an integer'],
  ['int8', '0x10', 'not an integer'],
  ['int8', '1.0', 'not an integer'],
  ['uint64', '18446744073709551616', 'outside the range'],
  ['uint64', '-1', 'outside the range'],
  ['decimal', '1.234', 'at most 2 fraction digits'],
  ['decimal', '1e2', 'not a decimal number'],
  ['decimal', '100.01', 'outside the range -1.5..100'],
  ['decimal', '-1.51', 'outside the range -1.5..100'],
  ['string', 'a\0', 'U+0000'],
  ['string', '\uD800', 'U+D800'],
  ['string', '\u{1FFFE}', 'U+1FFFE'],
  ['short', 'abc', 'has length 3'],
  ['short', 'x', "does not match the pattern '[^x]*'"],
  ['short', 'no', 'matches the forbidden pattern'],
  ['binary', 'YWJ', 'not base64'],
  ['binary', 'Y=Jj', 'not base64'],
  ['binary', 'YWJjZA==', 'has length 4'],
  ['boolean', 'True', 'neither true nor false'],
  ['empty', 'x', 'the type is empty'],
  ['enum', 'down', 'not one of up, not up'],
  ['bits', 'a c', 'a bit other than'],
  ['bits', 'a a', 'a bit twice'],
  ['identity', 'wolf', 'derived from m:pet'],
  ['identity', 'animal', 'derived from m:animal'],
  ['identity', 'p:dog', 'derived from m:animal'],
  ['union', 'longer', 'fits none of the types'],
  ['ref', '200', 'outside the range'],
  ['path', '', 'expected "/name"'],
  ['path', '/int8', 'needs a prefix'],
  ['path', '/m:nope', 'no data node "m:nope"'],
  ['path', '/m:l/v', 'needs its keys'],
  ['path', "/m:l[a='1']", 'needs all its keys'],
  ['path', "/m:l[a='x'][b='dog']", 'not an integer'],
  ['path', '/m:l[1]', 'does not select an entry'],
  ['path', '/m:int8 or 1', 'expected "/name"'],
])('%s refuses %j', (name, given, cause) => {
  expect(() => read(name, given)).toThrow(
    expect.objectContaining({ tag: 'invalid-value', path: '', message: expect.stringContaining(cause) }),
  );
});

it("uses the restriction's own message and app-tag", () => {
  expect(() => read('port', '11')).toThrow(expect.objectContaining({ message: 'not a port', appTag: 'bad-port' }));
});

it('picks the member of a union by order, and in JSON by how the value is written', () => {
  const kinds = [
    read('union', '1'),
    read('union', '1', { json: 'string' }),
    read('union', 'true', { json: 'boolean' }),
    read('union', '300'),
  ];
  expect(kinds.map(({ type }) => type.kind)).toEqual(['int8', 'string', 'boolean', 'string']);
  expect(() => read('union', '300', { json: 'number' })).toThrow('fits none');
  expect(() => read('uint64', '1', { json: 'number' })).toThrow('uint64 is written as a string');
});

it('resolves XML prefixes', () => {
  expect(read('identity', 'x:dog', xml).value).toBe('m:dog');
  expect(() => read('identity', 'm:dog', xml)).toThrow('its prefix stands for no known module');
  const steps = parseInstanceIdentifier(schema, "/x:l[x:a='1'][x:b='x:wolf']/x:v", xml);
  expect(steps.map(({ schema, keys }) => [schema.name, keys])).toEqual([
    ['l', ['1', 'm:wolf']],
    ['v', undefined],
  ]);
});

it('ignores space around a value only where it cannot be data', () => {
  expect(read('enum', '\n  up\n', xml).value).toBe('up');
  expect(read('union', ' 1', xml)).toMatchObject({ value: ' 1', type: { kind: 'string' } });
  expect(() => read('short', ' ab', xml)).toThrow('has length 3');
  expect(() => read('enum', ' up', { json: 'string' })).toThrow('is not one of');
});
