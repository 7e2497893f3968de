import type { Client, Reply } from './controller.js';

export const CHANGES_DATA = '/restconf/data/daymark-changes:';

export function callChanges(client: Client, rpc: string, input: object): Promise<Reply & { output: Reply['json'] }> {
  const withOutput = (reply: Reply): Reply & { output: unknown } => ({
    ...reply,
    output: (reply.json as Record<string, unknown> | undefined)?.['daymark-changes:output'],
  });
  return client.post(`/restconf/operations/daymark-changes:${rpc}`, { input }).then(withOutput);
}

/** The edit list that merges these members into `lab-device`'s container. */
export function merging(members: object): object[] {
  return [
    { 'edit-id': '1', operation: 'merge', target: '/lab-device:device', value: { 'lab-device:device': members } },
  ];
}

/** A change's record, or nothing. */
export async function recordOf(client: Client, id: string): Promise<Reply['json']> {
  const { json } = (await client.get(`${CHANGES_DATA}history/change=${id}`)) as { json?: Record<string, unknown[]> };
  return json?.['daymark-changes:change']?.[0];
}
