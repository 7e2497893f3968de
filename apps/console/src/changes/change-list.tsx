import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { Status, Time } from '../ui/format';
import { changeLink } from '../ui/location';
import { type Change, devicesOf, titleOf } from './model';

interface Props {
  readonly changes: readonly Change[];
  readonly selected?: string;
  /** The change that this page of the history follows. */
  readonly before?: string;
}

export function ChangeList({ changes, selected, before }: Props): ReactNode {
  return (
    <ul className="choices">
      {changes.map((change) => (
        <li key={change['change-id']}>
          <Link
            href={changeLink(change['change-id'], before)}
            aria-current={change['change-id'] === selected || undefined}
          >
            <b>{titleOf(change)}</b>
            <Status value={change.status} />
            <small>
              {devicesOf(change)} · {change.user}
            </small>
            <small>
              <Time value={change.time} />
            </small>
          </Link>
        </li>
      ))}
    </ul>
  );
}
