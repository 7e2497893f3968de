import type { FastifyRequest } from 'fastify';

const createdIds = new WeakMap<FastifyRequest, string>();

/** Notes the id of what a POST made, which its URL does not tell, for the audit log. */
export function created<T>(request: FastifyRequest, id: string, record: T): T {
  createdIds.set(request, id);
  return record;
}

/** The last segment of the new record's URL, after a slash; empty if the request made none. */
export function createdSegment(request: FastifyRequest): string {
  const id = createdIds.get(request);
  return id === undefined ? '' : `/${encodeURIComponent(id).replaceAll('%40', '@')}`;
}
