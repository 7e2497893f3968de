import { Pause, Play } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { type Notification, useNotifications } from '../api/events';
import { matcherFor, SearchBox } from '../ui/fields';
import { Status } from '../ui/format';
import { useParameter } from '../ui/location';
import { Card } from '../ui/page';
import { Empty, Failure } from '../ui/states';
import type { Device } from './devices';
import { LogEntry } from './log-entry';

const KEPT = 200;
/** A device may send thousands in a second, so they are drawn in batches. */
const DRAW_MS = 250;

type Numbered = Notification & { readonly serial: number };

export function NotificationsTab({ device }: { device: Device }): ReactNode {
  const latest = useRef<readonly Numbered[]>([]);
  const [shown, setShown] = useState(latest.current);
  const [paused, setPaused] = useState(false);
  const matches = matcherFor(useParameter('q'));
  const { open, error } = useNotifications(device['node-id'], (notification) => {
    const serial = (latest.current[0]?.serial ?? 0) + 1;
    // Also before they are kept, so that a rare kind is not pushed out by a frequent one.
    if (matches(notification.name))
      latest.current = [{ ...notification, serial }, ...latest.current.slice(0, KEPT - 1)];
  });
  useEffect(() => {
    const timer = paused ? undefined : setInterval(() => setShown(latest.current), DRAW_MS);
    return () => clearInterval(timer);
  }, [paused]);

  const found = shown.filter(({ name }) => matches(name));
  const actions = (
    <>
      <Status value={paused ? 'paused' : open ? 'live' : error ? 'down' : 'connecting'} />
      <SearchBox label="Filter by name" />
      <button type="button" onClick={() => setPaused(!paused)}>
        {paused ? <Play /> : <Pause />} {paused ? 'Resume' : 'Pause'}
      </button>
    </>
  );
  return (
    <Card
      title="Notifications"
      lead={`The latest ${KEPT} since you opened this view, newest first.`}
      actions={actions}
      flush
    >
      <Failure error={error} />
      {found.map(({ serial, time, name, body }) => (
        <LogEntry key={serial} time={time} name={name} text={JSON.stringify(body ?? {}, null, 2)} />
      ))}
      {found.length === 0 && !error && (
        <Empty title="Nothing yet">Notifications appear here as the device sends them.</Empty>
      )}
    </Card>
  );
}
