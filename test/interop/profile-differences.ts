/**
 * Where a profile departs from the published module on purpose: for each module, the start of the line that
 * `profiles.test.ts` prints for the difference, and the reason. An entry that matches nothing fails the test too.
 */
export const DIFFERENCES: Record<string, Record<string, string>> = {
  aaa: {
    '/aaa:http-authorization/policies/policies/resource: type': 'A pattern has a limit, like every other input.',
    '/aaa:http-authorization/policies/policies/permissions: keys': 'RFC 7950 requires a key in a configuration list.',
  },
  'ietf-subscribed-notifications': {
    '/ietf-subscribed-notifications:subscriptions': 'Subscriptions are only dynamic, so the list is state.',
    'identity no-such-subscription: bases': 'The bases that classify RPC errors are left out.',
  },
  'odl-device-notification': {
    '/odl-device-notification:subscribe-device-notification/input/path: type': 'Clients also send looser paths.',
  },
  'rpi-device': {
    'module: ': "lighty.io's sample device, which is not in the corpus. Its clients expect its own revision.",
  },
  'sal-remote': {
    '/sal-remote:create-data-change-event-subscription/input/path: type': 'Clients also send looser paths.',
  },
  ...Object.fromEntries(
    ['nbi-notifications', 'org-openroadm-service', 'transportpce-networkutils', 'transportpce-tapinetworkutils'].map(
      (name) => [name, { 'module: ': "A part of TransportPCE's API, which is not in the corpus." }],
    ),
  ),
  ...Object.fromEntries(
    ['tapi-common', 'tapi-connectivity', 'tapi-notification', 'tapi-topology'].map((name) => [
      name,
      { '/tapi-common:context': 'The context is derived from the devices and changed by RPC, so all of it is state.' },
    ]),
  ),
};
