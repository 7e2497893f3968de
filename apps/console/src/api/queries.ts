import { QueryClient, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { call, read } from './http';
import { token } from './token';

const REFRESH_PATIENCE_MS = 1500;

// The controller is often on this machine, so the browser's idea of being offline says nothing.
export const queries = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

// One user must never see what another has read.
token.subscribe(() => queries.clear());

/** Reads again all that is on show, after a write. A slow device does not hold up the caller for long. */
export async function refresh(): Promise<void> {
  const reread = queries.invalidateQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'schema' });
  await Promise.race([reread, new Promise((resolve) => setTimeout(resolve, REFRESH_PATIENCE_MS))]);
}

export function useJson<T>(url: string, refetchInterval?: number): UseQueryResult<T> {
  return useQuery({ queryKey: ['json', url], queryFn: ({ signal }) => call<T>({ url }, signal), refetchInterval });
}

export function useData<T>(url: string, refetchInterval?: number): UseQueryResult<T | null> {
  return useQuery({ queryKey: ['data', url], queryFn: ({ signal }) => read<T>(url, signal), refetchInterval });
}
