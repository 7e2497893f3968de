import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { nullIfMissing, send, unwrap } from '../api/http';
import { restconfUrl } from '../api/urls';
import type { Place } from '../forms/schema';
import type { Members } from '../forms/values';

export interface Entries {
  readonly entries: readonly Members[];
  readonly total: number;
}

/** With no fields, entries come whole. */
export function entriesUrl({ device, path }: Place, fields: readonly string[], offset: number, limit: number): string {
  const query = [`limit=${limit}`, offset && `offset=${offset}`, fields.length && `fields=${fields.join(';')}`];
  return `${restconfUrl('data', device, path)}?${query.filter(Boolean).join('&')}`;
}

export function useEntries(url: string): UseQueryResult<Entries> {
  return useQuery({
    queryKey: ['entries', url],
    placeholderData: keepPreviousData,
    queryFn: async ({ signal }) => {
      const response = await send({ url }, signal).catch(nullIfMissing);
      const entries = unwrap<Members[]>(await response?.json()) ?? [];
      return { entries, total: Number(response?.headers.get('X-Total-Count') ?? entries.length) };
    },
  });
}
