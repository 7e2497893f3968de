const TIMEOUT_MS = 10_000;

/** These blame the body. Any other failure may be mended by time or by a change of settings, so its events wait. */
const BAD_BODY = [400, 413, 415, 422];

export interface Post {
  readonly url: string;
  readonly type: string;
  readonly authorization: string | undefined;
  readonly body: string;
}

export function basicLoginIn({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`).toString('base64')}`;
}

/** Returns the reason if the server will never take the body. Neither that nor an error quotes the URL or the reply. */
export async function post(request: Post, signal: AbortSignal): Promise<string | undefined> {
  const url = new URL(request.url);
  const authorization = request.authorization ?? basicLoginIn(url);
  url.username = url.password = '';
  const timeout = new AbortController();
  const abort = (): void => timeout.abort(new Error('no answer in time'));
  const timer = setTimeout(abort, TIMEOUT_MS);
  signal.addEventListener('abort', abort);
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': request.type, ...(authorization && { authorization }) },
      body: request.body,
      // A redirect would take the events somewhere that no administrator chose.
      redirect: 'manual',
      signal: timeout.signal,
    });
    await response.body?.cancel();
    if (response.ok) return undefined;
    if (BAD_BODY.includes(response.status)) return `the server answered ${response.status}`;
    throw new Error(`the server answered ${response.status}`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
}
