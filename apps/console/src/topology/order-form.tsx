import type { ReactNode } from 'react';
import { rpc } from '../api/http';
import { CopyCurl, useWrite } from '../ui/actions';
import { Form, optionsOf, SelectField } from '../ui/fields';
import { setParameters } from '../ui/location';
import { Card } from '../ui/page';
import { Failure } from '../ui/states';
import { freeEndsOf, type Network, type ServiceKind } from './optical';
import { inputFor, KINDS, type Order } from './order';

const CREATE = 'tapi-connectivity:create-connectivity-service';

const NEEDS: Partial<Record<ServiceKind, string>> = {
  '10GE': 'It rides on an ODU4 between the same xponders.',
  '1GE': 'It rides on an ODU4 between the same xponders.',
  ODU4: 'It rides on an OTU4 between the same xponders.',
};

interface Props {
  readonly network: Network;
  readonly order: Order;
  readonly onChange: (order: Order) => void;
}

function EndField({ side, network, order, onChange }: Props & { side: 'a' | 'z' }): ReactNode {
  const other = order[side === 'a' ? 'z' : 'a'];
  const ends = network.node
    .filter(({ name }) => name !== other?.node)
    .flatMap((node) => freeEndsOf(node, order.kind).map(({ sip, port }) => ({ node: node.name, sip, port })));
  return (
    <SelectField
      label={`${side.toUpperCase()} end`}
      required
      value={order[side]?.sip ?? ''}
      className={order[side] ? undefined : 'unset'}
      onChange={({ target }) => onChange({ ...order, [side]: ends.find(({ sip }) => sip === target.value) })}
    >
      <option value="">{ends.length ? 'Choose, or click a node' : 'No end point is free'}</option>
      {ends.map(({ node, sip, port }) => (
        <option key={sip} value={sip}>
          {node} · {port}
        </option>
      ))}
    </SelectField>
  );
}

export function OrderForm(props: Props): ReactNode {
  const { order, onChange } = props;
  const create = useWrite(async (sent: Order) => {
    const { service } = await rpc<{ service: { uuid: string } }>(CREATE, inputFor(sent));
    onChange({ kind: sent.kind });
    setParameters({ service: service.uuid });
  });
  const request = { method: 'POST', url: `/restconf/operations/${CREATE}`, body: { input: inputFor(order) } } as const;
  return (
    <Card title="Order a service">
      <Form className="stack tight" onSubmit={() => create.isPending || create.mutate(order)}>
        <SelectField
          label="Kind"
          hint={NEEDS[order.kind]}
          value={order.kind}
          onChange={({ target }) => onChange({ kind: target.value as ServiceKind })}
        >
          {optionsOf(KINDS)}
        </SelectField>
        <EndField side="a" {...props} />
        <EndField side="z" {...props} />
        {create.variables === order && <Failure error={create.error} />}
        <div className="actions spaced">
          <button className="primary" aria-busy={create.isPending}>
            Order service
          </button>
          {order.a && order.z && <CopyCurl request={request} />}
        </div>
      </Form>
    </Card>
  );
}
