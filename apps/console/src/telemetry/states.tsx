import type { ReactNode } from 'react';
import { Time } from '../ui/format';
import { Card, Facts, Table } from '../ui/page';
import { groupBy, isState, labelsText, lastStep, type Series } from './plots';

const TIMESTAMP = /^\d{4}-\d\d-\d\dT/;

/** What cannot be charted, such as an alarm: one row for each thing that reported. */
export function States({ series }: { series: readonly Series[] }): ReactNode {
  const states = series.filter((each) => isState(each) && !TIMESTAMP.test(each.last.text ?? ''));
  const rows = groupBy(states, ({ device, source, labels }) => [device, source, labels]);
  if (rows.size === 0) return null;
  return (
    <Card title="Latest alarms and states" flush>
      <Table columns={['Device', 'Source', 'Values', 'Time']}>
        {[...rows].map(([id, group]) => {
          const { device, source, labels, last } = group[0]!;
          return (
            <tr key={id}>
              <td className="nowrap">{device}</td>
              <td>
                {source}
                <small>{labelsText(labels)}</small>
              </td>
              <td>
                <Facts of={Object.fromEntries(group.map((each) => [lastStep(each.leaf), each.last.text]))} />
              </td>
              <td>
                <Time value={last.time} />
              </td>
            </tr>
          );
        })}
      </Table>
    </Card>
  );
}
