const NODE = '/network-topology:network-topology/topology/node/netconf-node-topology:';
const CALL_HOME = '/odl-netconf-callhome-server:netconf-callhome-server/';

const forEach = (start: string, names: readonly string[], reason: string): Record<string, string> =>
  Object.fromEntries(names.map((name) => [start + name, reason]));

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
  'netconf-node-topology': {
    ...forEach(
      NODE,
      [
        'protocol/key-id',
        'protocol/ssh-',
        'min-backoff',
        'max-backoff',
        'backoff-',
        'lock-datastore',
        'session-id',
        'negotiated-',
      ],
      'The flat shape has what later releases added; the corpus has only its first revision.',
    ),
    ...forEach(
      `${NODE}netconf-node/`,
      ['username', 'password', 'between-attempts', 'max-timeout', 'sleep-factor'],
      'Both shapes take the older names.',
    ),
    ...forEach(NODE, ['max-timeout', 'sleep-factor'], 'Older names of the back-off settings, with their ranges.'),
    ...forEach('/netconf-node-topology:create-device/input/', ['max-timeout', 'sleep-factor'], 'The same.'),
    [`${NODE}netconf-node/login-password/password: type`]:
      "It is given in clear, not as another controller's ciphertext.",
    ...forEach(
      '',
      [
        `${NODE}netconf-node/protocol/ssh-`,
        `${NODE}netconf-node/negotiated-`,
        '/netconf-node-topology:create-device/input/protocol/ssh-',
        '/network-topology:network-topology/topology/topology-types/',
      ],
      "An SSH algorithm is any name; IANA's enumeration beside that adds nothing.",
    ),
  },
  'odl-netconf-callhome-server': forEach(
    CALL_HOME,
    [
      'global/credentials/passwords',
      'allowed-devices/device/ssh-client-params/credentials/passwords',
      'allowed-devices/device/credentials/passwords',
    ],
    'Passwords are tried in the order given.',
  ),
  'odl-device-notification': {
    '/odl-device-notification:subscribe-device-notification/input/path: type': 'Clients also send looser paths.',
    '/odl-device-notification:subscribe-device-notification/output/stream-path': 'Older releases answered with it.',
  },
  'rpi-device': {
    'module: ': "lighty.io's sample device, which is not in the corpus. Its clients expect its own revision.",
  },
  'sal-remote': {
    '/sal-remote:create-data-change-event-subscription/input/path: type': 'Clients also send looser paths.',
  },
  ...Object.fromEntries(
    [
      'nbi-notifications',
      'org-openroadm-service',
      'transportpce-device-renderer',
      'transportpce-networkutils',
      'transportpce-tapinetworkutils',
    ].map((name) => [name, { 'module: ': "A part of TransportPCE's API, which is not in the corpus." }]),
  ),
  ...Object.fromEntries(
    ['tapi-common', 'tapi-connectivity', 'tapi-notification', 'tapi-topology'].map((name) => [
      name,
      { '/tapi-common:context': 'The context is derived from the devices and changed by RPC, so all of it is state.' },
    ]),
  ),
};
