import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { pretty } from '../forms/values';
import { Diff } from '../ui/diff';
import { FormDialog } from '../ui/form-dialog';
import { count, Status } from '../ui/format';
import { changeLink, deviceLink, goTo } from '../ui/location';
import { Loaded } from '../ui/states';
import { type Change, changesRpc, type Comparison } from './model';

const PAGE = 25;

/** The first items, and a button for more. */
function Paged({ noun, items }: { noun: string; items: readonly ReactNode[] }): ReactNode {
  const [shown, setShown] = useState(PAGE);
  return (
    <>
      {items.slice(0, shown)}
      {items.length > shown && (
        <button type="button" onClick={() => setShown(shown * 2)}>
          Show more of {count(items.length, noun)}
        </button>
      )}
    </>
  );
}

export function Differences({ of }: { of: Pick<Comparison, 'difference' | 'hidden-differences'> }): ReactNode {
  const { difference = [], 'hidden-differences': hidden } = of;
  const items = difference.map(({ path, operation, before, after }, index) => (
    <div key={index} className="difference">
      <div>
        <code>{path}</code>
        <Status value={operation} />
      </div>
      <Diff before={pretty(before)} after={pretty(after)} />
    </div>
  ));
  return (
    <>
      <Paged noun="difference" items={items} />
      {!!hidden && <p className="muted">And {count(hidden, 'difference')} that you may not read.</p>}
      {!hidden && items.length === 0 && <p className="muted">Nothing differs.</p>}
    </>
  );
}

export function DeviceDifferences({ change }: { change: Change }): ReactNode {
  const items = (change.device ?? []).map((device) => (
    <section key={device['node-id']} className="stack tight">
      <div className="tags">
        <Link href={deviceLink(device['node-id'])}>
          <b>{device['node-id']}</b>
        </Link>
        {device.state && device.state !== 'settled' && <Status value={device.state} />}
      </div>
      {device.problem && <p className="fault">{device.problem}</p>}
      <Differences of={device} />
    </section>
  ));
  return <Paged noun="device" items={items} />;
}

interface PlanProps {
  readonly title: string;
  readonly verb: string;
  readonly done: string;
  readonly rpc: 'revert' | 'restore';
  readonly input: object;
  readonly onClose: () => void;
}

/** Shows what a dry run finds, before the same call is made for real. */
export function PlanDialog({ rpc, input, ...dialog }: PlanProps): ReactNode {
  const plan = useQuery({
    queryKey: ['plan', rpc, input],
    queryFn: () => changesRpc(rpc, { ...input, 'dry-run': true }),
    // A dry run locks the devices, so it is made once each time that the dialog opens.
    staleTime: 'static',
    gcTime: 0,
  });
  const run = async (): Promise<void> => goTo(changeLink((await changesRpc(rpc, input))['change-id']));
  const changesAny = plan.data?.device?.some((device) => device.difference?.length || device['hidden-differences']);
  return (
    <FormDialog {...dialog} wide disabled={!changesAny} run={run}>
      <Loaded query={plan}>
        {(planned) => (
          <>
            <p className="muted">
              {changesAny
                ? 'These edits will be made, on all of the devices or on none.'
                : 'There is nothing to change.'}
            </p>
            <DeviceDifferences change={planned} />
          </>
        )}
      </Loaded>
    </FormDialog>
  );
}
