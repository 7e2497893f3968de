import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Optical } from '#tapi';
import { read } from '../api/http';
import { DATA } from '../api/urls';

/** For changes that send no notification, and for users who may not listen. */
const REFRESH_MS = 5000;
const BUSY_REFRESH_MS = 1000;

export type Network = Required<Pick<Optical, 'node' | 'link' | 'service'>>;
export type OpticalNode = Network['node'][number];
export type Service = Network['service'][number];
export type ServiceKind = NonNullable<Service['kind']>;

export function useOptical(): UseQueryResult<Network> {
  return useQuery({
    queryKey: ['optical'],
    queryFn: async ({ signal }): Promise<Network> => {
      const {
        node = [],
        link = [],
        service = [],
      } = (await read<Optical>(`${DATA}/daymark-optical:optical`, signal)) ?? {};
      return { node, link, service };
    },
    refetchInterval: ({ state }) =>
      state.data?.service.some(({ status }) => status === 'creating' || status === 'deleting')
        ? BUSY_REFRESH_MS
        : REFRESH_MS,
  });
}

/** The end points that a new service of this kind could use. */
export function freeEndsOf(node: OpticalNode, kind: ServiceKind): NonNullable<OpticalNode['end-point']> {
  return (node['end-point'] ?? []).filter((end) => end['service-kind']?.includes(kind) && !end['used-by']);
}
