import { expect, it } from 'vitest';
import { BASE_1_0, BASE_1_1, Capabilities, NETCONF_NS } from './capabilities.js';

const URIS = [
  BASE_1_1,
  `${NETCONF_NS}?module=ietf-netconf&revision=2011-06-01&features=candidate,startup`,
  ' urn:ietf:params:netconf:capability:confirmed-commit:1.0\n',
  'urn:ietf:params:netconf:capability:with-defaults:1.0?basic-mode=trim&amp;also-supported=report-all',
  'urn:a?module=a&amp;amp;revision=&amp;deviations=b,c',
];

it('reads modules despite an empty revision and repeated escaping', () => {
  expect(Capabilities.of(URIS).modules[1]).toEqual({
    name: 'a',
    namespace: 'urn:a',
    revision: undefined,
    features: [],
    deviations: ['b', 'c'],
  });
});

it('goes by capability URIs, not by the module ietf-netconf', () => {
  const capabilities = Capabilities.of(URIS);
  const asked = [BASE_1_1, BASE_1_0, NETCONF_NS, 'candidate', 'confirmed-commit', 'confirmed-commit:1.1'];
  expect(asked.filter((name) => capabilities.has(name))).toEqual([BASE_1_1, 'confirmed-commit']);
  expect(capabilities.parameter('with-defaults', 'also-supported')).toBe('report-all');
});

it('shares one object among equal hellos', () => {
  expect(Capabilities.of([...URIS])).toBe(Capabilities.of(URIS));
});
