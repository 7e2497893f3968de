import { type Client, TOPOLOGY } from './controller.js';

interface Node {
  readonly 'node-id': string;
  readonly 'netconf-node-topology:connection-status'?: string;
  readonly 'netconf-node-topology:session-id'?: number;
  readonly 'daymark-mounts:diagnosis'?: { readonly replica?: string };
}

const FIELDS =
  'node(node-id;netconf-node-topology:connection-status;netconf-node-topology:session-id;daymark-mounts:diagnosis/replica)';

export const replicaSettings = (databaseUrl: string): Record<string, string> => ({
  DATABASE_URL: databaseUrl,
  DAYMARK_SECRET_KEY: '5'.repeat(64),
});

/** The URL of the owner of each device that this replica can use now. The owner has just vouched for its session. */
export async function ownersSeenBy(client: Client): Promise<Map<string, string>> {
  const reply = await client.get(`${TOPOLOGY}?content=nonconfig&fields=${FIELDS}`);
  if (reply.status !== 200) throw new Error(`the status got ${reply.status}: ${reply.text}`);
  const nodes = (reply.json as Record<string, { node?: Node[] }[]>)['network-topology:topology']?.[0]?.node ?? [];
  const connected = nodes.filter(
    (node) =>
      node['netconf-node-topology:connection-status'] === 'connected' && node['netconf-node-topology:session-id'],
  );
  return new Map(connected.map((node) => [node['node-id'], node['daymark-mounts:diagnosis']?.replica ?? '']));
}
