import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { TelemetryStatus } from '#telemetry';
import { useJson } from '../api/queries';
import { Status } from '../ui/format';
import { deviceLink } from '../ui/location';
import { Table } from '../ui/page';

const REFRESH_MS = 3000;
const MAX_PROBLEMS = 5;
const BYTES = new Intl.NumberFormat(undefined, { style: 'unit', unit: 'kilobyte', maximumFractionDigits: 0 });

export const useTelemetryStatus = (): UseQueryResult<TelemetryStatus> => useJson('/telemetry/v1/status', REFRESH_MS);

export function PipelineHealth({ status: { sinks, problems } }: { status: TelemetryStatus }): ReactNode {
  return (
    <>
      <Table columns={['Sink', 'Status', 'Delivered', 'Waiting', 'Lost']}>
        {sinks.map(({ name, status, message, delivered, waitingBytes, dropped, refused }) => (
          <tr key={name}>
            <td>
              {name}
              {message && <small className="fault">{message}</small>}
            </td>
            <td>
              <Status value={status} />
            </td>
            <td>{delivered.toLocaleString()}</td>
            <td>{BYTES.format(waitingBytes / 1000)}</td>
            <td>{(dropped + refused).toLocaleString()}</td>
          </tr>
        ))}
      </Table>
      <ul className="choices">
        {problems.slice(0, MAX_PROBLEMS).map(({ device, task, message }, index) => (
          <li key={index}>
            <Link href={deviceLink(device)}>
              <b>{device}</b>
              <Status value="failed" />
              <small>
                {task}: {message}
              </small>
            </Link>
          </li>
        ))}
      </ul>
    </>
  );
}
