import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { NodeDescription } from '#restconf';
import { ApiError } from '../api/errors';
import { call } from '../api/http';
import { restconfUrl } from '../api/urls';

const FRESH_MS = 60_000;
const RETRY_MS = 5000;

/** A node of the controller's datastore (`device` is empty) or of a device. `path` is as in a RESTCONF URL. */
export interface Place {
  readonly device: string;
  readonly path: string;
}

export const below = ({ device, path }: Place, member: string): Place => ({ device, path: `${path}/${member}` });

export function useSchema({ device, path }: Place): UseQueryResult<NodeDescription> {
  const url = restconfUrl('schema', device, path);
  return useQuery({
    queryKey: ['schema', url],
    queryFn: ({ signal }) => call<NodeDescription>({ url }, signal),
    staleTime: FRESH_MS,
    // So that the view appears by itself when its device comes back.
    refetchInterval: ({ state }) => state.error instanceof ApiError && state.error.status === 503 && RETRY_MS,
  });
}
