import type { Rule } from '../model.generated.js';

/** xRAN is O-RAN's forerunner, with the same node names. */
const modules = (...subjects: string[]): string[] => subjects.flatMap((name) => [`o-ran-${name}`, `xran-${name}`]);

const lanes = (object: string): string[] => [object, ...[2, 3, 4].map((lane) => `${object}_LANE_${lane}`)];

const READINGS = ['min', 'max', 'first', 'latest'].map((which) => `transceiver-measurement-result/${which}/value`);

export const BUILT_IN_RULES: readonly Rule[] = [
  {
    name: 'ru-notifications',
    module: modules('performance-management', 'fm', 'supervision', 'ald'),
    stream: ['NETCONF'],
    label: [
      'alarm-notif/fault-id',
      'alarm-notif/fault-source',
      'rx-window-stats/name',
      'tx-stats/name',
      'tr-measured-result/name',
      'eaxc-measured-result/eaxc-id',
      'eaxc-measured-result/data-direction',
      'eaxc-measured-result/transport-name',
    ],
    // The modules give these units only in their descriptions.
    measure: [
      { name: 'power', leaf: READINGS, key: [...lanes('RX_POWER'), ...lanes('TX_POWER'), 'TX_POPWER'], units: 'mW' },
      { name: 'bias', leaf: READINGS, key: lanes('TX_BIAS_COUNT'), units: 'mA' },
      { name: 'voltage', leaf: READINGS, key: ['VOLTAGE'], units: 'mV' },
      { name: 'temperature', leaf: READINGS, key: ['TEMPERATURE'], units: 'degrees C' },
    ],
  },
  {
    name: 'ru-ald',
    module: modules('ald'),
    rpc: [{ name: 'ald-communication', 'for-each': '/ald-ports-io/ald-port', interval: 10 }],
    measure: [
      { name: 'frames', leaf: ['frames-with-wrong-crc', 'frames-without-stop-flag'], units: 'frames', counter: true },
      { name: 'octets', leaf: ['number-of-received-octets'], units: 'octets', counter: true },
    ],
  },
  {
    // A unit ends a subscribed session that has not reset its watchdog for 60 s and a guard time of 10 s.
    name: 'ru-supervision',
    module: modules('supervision'),
    rpc: [
      {
        name: 'supervision-watchdog-reset',
        interval: 30,
        'also-after': 'supervision-notification',
        'every-session': true,
        record: false,
      },
    ],
  },
];
