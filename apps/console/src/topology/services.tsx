import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { rpc } from '../api/http';
import { withQuery } from '../api/urls';
import { ConfirmButton } from '../ui/form-dialog';
import { Status, Time } from '../ui/format';
import { deviceLink, setParameters } from '../ui/location';
import { Card, Facts } from '../ui/page';
import { Empty } from '../ui/states';
import type { Network, Service } from './optical';

function Route({ network, service }: { network: Network; service: Service }): ReactNode {
  const { uuid, reason, frequency, a, z, 'route-node': names = [], 'ordered-at': time } = service;
  const remove = async (): Promise<void> => {
    await rpc('tapi-connectivity:delete-connectivity-service', { 'service-id-or-name': uuid });
    setParameters({ service: '' }, { replace: true });
  };
  return (
    <div className="card-body stack tight">
      {reason && <p className="fault">{reason}</p>}
      <ol className="hops" aria-label="Route">
        {names.map((name, index) => (
          <li key={index}>
            <Link href={deviceLink(network.node.find((node) => node.name === name)?.['node-id'] ?? name)}>{name}</Link>{' '}
            <small>{[a, z].find((end) => end?.node === name)?.port}</small>
          </li>
        ))}
      </ol>
      <Facts
        of={{
          Frequency: frequency && `${Number(frequency)} THz`,
          Ordered: time && <Time value={time} />,
          By: service['ordered-by'],
        }}
      />
      <div className="actions spaced">
        <ConfirmButton
          title="Delete this service?"
          consequence="Its connections are removed from every device on the route, and its traffic stops."
          verb="Delete service"
          done="The service is being deleted"
          run={remove}
        >
          <Trash2 /> Delete
        </ConfirmButton>
      </div>
    </div>
  );
}

export function Services({ network, selected }: { network: Network; selected: string }): ReactNode {
  return (
    <Card title="Services" flush>
      {network.service.length === 0 && <Empty title="No services yet" />}
      <ul className="choices">
        {network.service.map((service) => {
          const { uuid, kind, status, a, z } = service;
          const open = uuid === selected;
          return (
            <li key={uuid}>
              <Link href={withQuery('/topology', { service: open ? '' : uuid })} aria-current={open || undefined}>
                <b>{kind}</b>
                <Status value={status} />
                <small>
                  {a?.node} ↔ {z?.node}
                </small>
              </Link>
              {open && <Route network={network} service={service} />}
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
