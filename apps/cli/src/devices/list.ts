import { Remote, type RemoteFlags } from '../remote.js';
import { formatTable } from './table.js';

export const TOPOLOGY = '/restconf/data/network-topology:network-topology/topology=topology-netconf';

export interface ListFlags extends RemoteFlags {
  readonly json?: boolean;
}

export interface DeviceStatus {
  readonly 'node-id': string;
  readonly host?: string;
  readonly port?: number;
  readonly 'connection-status': string;
  readonly 'connected-message'?: string;
}

const PREFIX = 'netconf-node-topology:';
const LEAVES = ['host', 'port', 'connection-status', 'connected-message'];
const FIELDS = ['node-id', ...LEAVES.map((leaf) => PREFIX + leaf), `${PREFIX}netconf-node(${LEAVES.join(';')})`];

export async function readStatuses(remote: Remote): Promise<DeviceStatus[]> {
  const { status, json, error } = await remote.request(
    'GET',
    `${TOPOLOGY}/node?content=nonconfig&fields=${FIELDS.join(';')}`,
  );
  if (status === 404 || status === 409) return [];
  if (error) throw new Error(error);
  const nodes = (json as Record<string, Record<string, unknown>[]>)['network-topology:node'] ?? [];
  return nodes.map(({ [`${PREFIX}netconf-node`]: nested, ...flat }) => {
    const members = Object.entries({ ...flat, ...(nested as object) });
    return Object.fromEntries(
      members.map(([name, value]) => [name.replace(PREFIX, ''), value]),
    ) as unknown as DeviceStatus;
  });
}

function addressOf({ host, port }: DeviceStatus): string {
  return host === undefined ? '-' : `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export async function listDevices(flags: ListFlags): Promise<void> {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const devices = (await readStatuses(new Remote(flags))).sort((a, b) => compare(a['node-id'], b['node-id']));
  if (flags.json) return void process.stdout.write(`${JSON.stringify(devices, undefined, 2)}\n`);
  const rows = devices.map((each) => [
    each['node-id'],
    addressOf(each),
    each['connection-status'],
    each['connected-message'] ?? '',
  ]);
  const connected = devices.filter((each) => each['connection-status'] === 'connected').length;
  if (rows.length > 0) process.stdout.write(formatTable([['DEVICE', 'ADDRESS', 'STATUS', 'DETAIL'], ...rows]));
  process.stdout.write(`${connected} of ${devices.length} connected\n`);
}
