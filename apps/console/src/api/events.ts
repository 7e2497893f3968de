import { EventSourceParserStream } from 'eventsource-parser/stream';
import { useEffect, useEffectEvent, useState } from 'react';
import { ApiError, problemsIn } from './errors';
import { send } from './http';
import { restconfUrl } from './urls';

const RETRY_MS = 3000;

export interface Notification {
  readonly time: string;
  readonly name: string;
  readonly body: unknown;
}

export interface StreamState {
  readonly open: boolean;
  readonly error?: Error;
}

function notificationIn(document: unknown): Notification {
  const { eventTime, ...rest } = (document as Record<string, { eventTime: string }>)['ietf-restconf:notification']!;
  const [name = '', body] = Object.entries(rest)[0] ?? [];
  return { time: eventTime, name, body };
}

/** Returns only by throwing. It uses fetch, since EventSource cannot send a token. */
async function listen(
  device: string,
  signal: AbortSignal,
  onOpen: () => void,
  onNotification: (notification: Notification) => void,
): Promise<never> {
  const url = restconfUrl('streams/json', device, '/NETCONF');
  const response = await send({ url, headers: { Accept: 'text/event-stream' } }, signal);
  onOpen();
  const reader = response
    .body!.pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream())
    .getReader();
  for (;;) {
    const { value } = await reader.read();
    if (!value) throw new Error('The stream ended.');
    const document: unknown = JSON.parse(value.data);
    if (value.event === 'error') throw new ApiError(response.status, problemsIn(document));
    onNotification(notificationIn(document));
  }
}

/** Follows a device's notifications, or with no device the controller's, and reconnects unless it is refused. */
export function useNotifications(device: string, onNotification: (notification: Notification) => void): StreamState {
  const [state, setState] = useState<StreamState>({ open: false });
  const deliver = useEffectEvent(onNotification);
  useEffect(() => {
    const stop = new AbortController();
    let retry: number | undefined;
    const connect = (): void => {
      listen(device, stop.signal, () => setState({ open: true }), deliver).catch((error: Error) => {
        if (stop.signal.aborted) return;
        setState({ open: false, error });
        if (!(error instanceof ApiError && error.status === 403)) retry = window.setTimeout(connect, RETRY_MS);
      });
    };
    connect();
    return () => {
      stop.abort();
      clearTimeout(retry);
    };
  }, [device]);
  return state;
}
