import type { FastifyRequest } from 'fastify';

const encodeSegment = (text: string): string =>
  encodeURIComponent(text).replace(/%40|%3A|%3D|%2C/g, decodeURIComponent);

/** The path as it was sent: without the query, or the scheme and host of a request meant for a proxy. */
export const sentPath = ({ url }: FastifyRequest): string => url.replace(/^https?:\/\/[^/]*|[?#].*/gis, '');

/** The path rebuilt from the route that was chosen, so that the guard and the router cannot read it differently. */
export function routedPath(request: FastifyRequest): string {
  const template = request.routeOptions.url;
  if (template === undefined) return sentPath(request);
  const params = request.params as Record<string, string | undefined>;
  return template.replace(/::|\*|:(\w+)(?:\([^/]*\))?\??/g, (sign, name: string | undefined) => {
    if (name) return encodeSegment(params[name] ?? '');
    return sign === '*' ? (params['*'] ?? '').split('/').map(encodeSegment).join('/') : ':';
  });
}
