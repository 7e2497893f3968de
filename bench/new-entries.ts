import type { LoadRequest } from './http-load.js';

export const BENCH = '/restconf/data/network-topology:network-topology/topology=bench';

let serial = 0;

/** A PUT of a list entry that no request before it has named. */
export const newEntry = (): LoadRequest => ({
  method: 'PUT',
  path: `${BENCH}/node=n${++serial}`,
  body: `{"network-topology:node":[{"node-id":"n${serial}"}]}`,
});
