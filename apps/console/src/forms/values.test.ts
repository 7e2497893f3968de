import { expect, it } from 'vitest';
import { faultIn, pretty, Secret, valueOf } from './values';

const int8 = { kind: 'int8', json: 'number', range: [{ min: '-128', max: '127' }] } as const;
const uint64 = { kind: 'uint64', json: 'string', range: [{ min: '0', max: '18446744073709551615' }] } as const;
const decimal = {
  kind: 'decimal64',
  json: 'string',
  fractionDigits: 2,
  range: [{ min: '-0.50', max: '1.25' }],
} as const;
const short = { kind: 'string', json: 'string', length: [{ min: '1', max: '2' }] } as const;
const boolean = { kind: 'boolean', json: 'boolean' } as const;
const union = { kind: 'union', members: [short, int8, boolean] } as const;

it.each([
  { rule: 'a small integer is a number', type: int8, text: '-128', value: -128 },
  { rule: 'a 64-bit integer stays exact', type: uint64, text: '18446744073709551615', value: '18446744073709551615' },
  { rule: 'a decimal stays text', type: decimal, text: '-0.5', value: '-0.5' },
  { rule: 'length counts characters', type: short, text: '🛰🛰', value: '🛰🛰' },
  { rule: 'a union prefers a member that is sure to fit', type: union, text: '12', value: 12 },
  { rule: 'a union can be false', type: union, text: 'false', value: false },
  { rule: 'a union falls back on its string', type: union, text: 'ab', value: 'ab' },
  { rule: 'a leafref is as its target', type: { kind: 'leafref', target: int8 } as const, text: '0', value: 0 },
])('$rule', ({ type, text, value }) => {
  expect([faultIn(text, type), valueOf(text, type)]).toEqual([undefined, value]);
});

it.each([
  { type: int8, text: '128', fault: 'The range is -128 to 127.' },
  { type: int8, text: '-', fault: 'Enter a whole number.' },
  { type: int8, text: '1e1', fault: 'Enter a whole number.' },
  { type: uint64, text: '18446744073709551616', fault: 'The range is 0 to 18446744073709551615.' },
  { type: decimal, text: '-0.51', fault: 'The range is -0.50 to 1.25.' },
  { type: decimal, text: '1.001', fault: 'Enter a number with at most 2 digits after the point.' },
  { type: short, text: 'abc', fault: 'The length must be 1 to 2.' },
])('refuses $text as a $type.kind, and keeps it as typed', ({ type, text, fault }) => {
  expect([faultIn(text, type), valueOf(text, type)]).toEqual([fault, text]);
});

it('sends a secret, but never shows it', () => {
  const value = { login: [{ password: new Secret('hunter2'), older: [new Secret('hunter1')] }] };
  expect(JSON.stringify(value)).toBe('{"login":[{"password":"hunter2","older":["hunter1"]}]}');
  expect(pretty(value)).not.toContain('hunter');
});
