import { useQuery } from '@tanstack/react-query';
import { RefreshCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { call, send, unwrap } from '../api/http';
import { DATA, nodePath } from '../api/urls';
import { ActionButton } from '../ui/actions';
import { Card } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import type { Device } from './devices';
import { LogEntry } from './log-entry';

interface Trace {
  readonly message?: readonly { readonly time: string; readonly direction: string; readonly text: string }[];
}

export function TraceTab({ device }: { device: Device }): ReactNode {
  const { 'node-id': name, trace: tracing = false } = device;
  const url = DATA + nodePath(name);
  // Each reading is an action in the audit log, so it is made only on request.
  const trace = useQuery({
    queryKey: ['trace', name],
    queryFn: () => call({ method: 'POST', url: `${url}/daymark-mounts:read-trace` }).then(unwrap<Trace>),
    enabled: tracing,
    refetchOnWindowFocus: false,
  });
  const body = { 'network-topology:node': [{ 'node-id': name, 'daymark-mounts:trace': !tracing }] };
  const actions = (
    <>
      {tracing && (
        <button type="button" aria-busy={trace.isFetching} onClick={() => void trace.refetch()}>
          <RefreshCw /> Refresh
        </button>
      )}
      <ActionButton run={() => send({ method: 'PATCH', url, body })}>
        {tracing ? 'Stop tracing' : 'Start tracing'}
      </ActionButton>
    </>
  );
  return (
    <Card title="NETCONF trace" lead="The latest messages, newest first, with secrets masked." actions={actions} flush>
      {tracing ? (
        <Loaded query={trace}>
          {(data) =>
            data?.message
              ?.map(({ time, direction, text }, index) => (
                <LogEntry key={`${time} ${index}`} time={time} name={direction} text={text} />
              ))
              .reverse() ?? <Empty title="No messages yet" />
          }
        </Loaded>
      ) : (
        <Empty title="Tracing is off">Starting it does not disturb the session.</Empty>
      )}
    </Card>
  );
}
