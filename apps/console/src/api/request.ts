export interface ApiRequest {
  readonly method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly url: string;
  /** Text is sent as it is, and anything else as JSON. */
  readonly body?: object | string;
  readonly headers?: Readonly<Record<string, string>>;
}

export const payloadOf = ({ body }: ApiRequest): string | undefined =>
  typeof body === 'object' ? JSON.stringify(body) : body;

export function headersOf({ url, body, headers }: ApiRequest): Record<string, string> {
  const type = url.startsWith('/restconf') ? 'application/yang-data+json' : 'application/json';
  return { Accept: type, ...(body !== undefined && { 'Content-Type': type }), ...headers };
}

const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/** The request for a POSIX shell. It holds no token: curl asks for the user's password. */
export function asCurl(request: ApiRequest, origin: string, user: string): string {
  const { method = 'GET', url } = request;
  const payload = payloadOf(request);
  return [
    `curl -u ${quote(user)}${method === 'GET' ? '' : ` -X ${method}`}`,
    ...Object.entries(headersOf(request)).map(([name, value]) => `-H ${quote(`${name}: ${value}`)}`),
    ...(payload === undefined ? [] : [`--data-raw ${quote(payload)}`]),
    quote(origin + url),
  ].join(' \\\n  ');
}
