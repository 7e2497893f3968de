import { SocketAddress } from 'node:net';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compile, findSchema, parseValue } from '../index.js';

const module = (name, body) => ({
  file: name,
  text: `module ${name} { yang-version 1.1; namespace urn:${name}; prefix ${name}; ${body} }`,
});
const typedefs = (...names) => names.map((name) => `typedef ${name} { type string; }`).join(' ');
const sources = [
  module('ietf-inet-types', typedefs('ipv6-address', 'ipv4-prefix', 'ipv6-prefix', 'domain-name')),
  module('ietf-yang-types', typedefs('mac-address')),
  module(
    'm',
    `import ietf-inet-types { prefix inet; } import ietf-yang-types { prefix yang; } ${typedefs('mac-address')}
     leaf v6 { type inet:ipv6-address; } leaf p4 { type inet:ipv4-prefix; } leaf p6 { type inet:ipv6-prefix; }
     leaf host { type union { type int8; type inet:domain-name { length 1..20; } } }
     leaf mac { type yang:mac-address; } leaf ref { type leafref { path /mac; } } leaf own { type mac-address; }
     leaf upper { type yang:mac-address { pattern '[0-9A-F:]*'; } }`,
  ),
];
const strict = compile(sources);
const read = (leaf, text, schema = strict) => parseValue(findSchema(schema.root, `/m:${leaf}`) as any, text).value;

it.each([
  ['v6', '2001:0DB8:0:0:0:0:0:01', '2001:db8::1'],
  ['v6', '2001:db8::1:1:1:1:1', '2001:db8:0:1:1:1:1:1'],
  ['v6', '2001:db8:0:0:1:0:0:1', '2001:db8::1:0:0:1'],
  ['v6', '0:0:0:0:0:0:0:0', '::'],
  ['v6', 'FE80:0::1%Eth0', 'fe80::1%Eth0'],
  ['v6', '::FFFF:c000:201', '::ffff:192.0.2.1'],
  ['v6', '64:ff9b::192.0.2.1', '64:ff9b::c000:201'],
  ['v6', '1:2:3:4::5:6:7:8:A', '1:2:3:4::5:6:7:8:A'],
  ['p4', '192.0.2.255/25', '192.0.2.128/25'],
  ['p4', '192.0.2.1/32', '192.0.2.1/32'],
  ['p4', '192.0.2.1/0', '0.0.0.0/0'],
  ['p6', '2001:DB8:FFFF::1/33', '2001:db8:8000::/33'],
  ['p6', '2001:db8::1/08', '2000::/8'],
  ['host', 'Example.COM', 'example.com'],
  ['mac', '00:00:5E:00:53:AF', '00:00:5e:00:53:af'],
  ['ref', '00:00:5E:00:53:AF', '00:00:5e:00:53:af'],
  ['own', '00:00:5E:00:53:AF', '00:00:5E:00:53:AF'],
  ['upper', '00:00:5E:00:53:AF', '00:00:5E:00:53:AF'],
])('reads the %s %s as %s', (leaf, text, canonical) => {
  expect([read(leaf, text), read(leaf, canonical)]).toEqual([canonical, canonical]);
});

it('shortens an IPv6 address as the system does', () => {
  const groups = fc.array(fc.constantFrom('0', '0000', '00A', 'FFFF'), { minLength: 7, maxLength: 7 });
  const agrees = (rest) => {
    const address = ['2001', ...rest].join(':');
    expect(read('v6', address)).toBe(new SocketAddress({ address, family: 'ipv6' }).address);
  };
  fc.assert(fc.property(groups, agrees), { seed: 1 });
});

it("leaves a device's values as it spells them", () => {
  expect(read('p4', '192.0.2.1/24', compile(sources, { mode: 'lenient' }))).toBe('192.0.2.1/24');
});
