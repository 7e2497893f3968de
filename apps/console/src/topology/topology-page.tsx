import { type ReactNode, useState } from 'react';
import { useNotifications } from '../api/events';
import { count, Status } from '../ui/format';
import { useParameter } from '../ui/location';
import { Page } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { toast } from '../ui/toasts';
import { Graph } from './graph';
import { type Network, type OpticalNode, useOptical } from './optical';
import { type Order, withPick } from './order';
import { OrderForm } from './order-form';
import { Services } from './services';

function Workbench({ network }: { network: Network }): ReactNode {
  const selected = useParameter('service');
  const [order, setOrder] = useState<Order>({ kind: '100GE' });
  const pick = (node: OpticalNode): void => {
    const next = withPick(order, node);
    if (next) setOrder(next);
    else toast(new Error(`${node.name} has no free end point for ${order.kind}.`));
  };
  return (
    <div className="topology">
      <Graph
        network={network}
        service={network.service.find(({ uuid }) => uuid === selected)}
        picked={[order.a?.node, order.z?.node]}
        onPick={pick}
      />
      <div className="stack">
        <Services network={network} selected={selected} />
        <OrderForm network={network} order={order} onChange={setOrder} />
      </div>
    </div>
  );
}

export function TopologyPage(): ReactNode {
  const query = useOptical();
  const { open } = useNotifications('', ({ name }) => {
    if (name === 'tapi-notification:notification') void query.refetch({ cancelRefetch: false });
  });
  const { data } = query;
  const lead =
    data && `The TAPI network: ${count(data.node.length, 'node')} and ${count(data.service.length, 'service')}.`;
  return (
    <Page title="Topology" lead={lead} actions={open && <Status value="live" />} fill>
      <Loaded query={query}>
        {(network) =>
          network.node.length ? (
            <Workbench network={network} />
          ) : (
            <Empty title="No optical network yet">OpenROADM devices appear here once they are mounted.</Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
