import { Pencil, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '../api/http';
import { useJson } from '../api/queries';
import { matcherFor, SearchBox } from '../ui/fields';
import { ConfirmButton, DialogButton } from '../ui/form-dialog';
import { count, naturally, Status, Tag } from '../ui/format';
import { useParameter } from '../ui/location';
import { Card, Table } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { type Account, accountUrl, grantsUrl, type Role, useAccounts } from './accounts';
import { UserDialog } from './user-dialog';

/** Each row reads its own roles. */
const MAX_ROWS = 50;

function UserRow({ account }: { account: Account }): ReactNode {
  const { userid, description, email, enabled } = account;
  const held = useJson<{ roles: Role[] }>(grantsUrl(account)).data?.roles;
  return (
    <tr>
      <th scope="row">{userid}</th>
      <td>
        <div className="tags">
          {held?.map(({ roleid, name }) => (
            <Tag key={roleid}>{name}</Tag>
          ))}
        </div>
      </td>
      <td>
        <Status value={enabled ? 'enabled' : 'disabled'} />
      </td>
      <td className="muted">{[description, email].filter(Boolean).join(' · ')}</td>
      <td className="row-actions">
        <DialogButton
          className="icon"
          title={`Edit ${userid}`}
          disabled={!held}
          dialog={(close) => <UserDialog account={account} held={held} onClose={close} />}
        >
          <Pencil />
        </DialogButton>
        <ConfirmButton
          className="icon"
          hint={`Delete ${userid}`}
          title={`Delete ${userid}?`}
          consequence="The user's logins end at once."
          verb="Delete user"
          done="User deleted"
          run={() => send({ method: 'DELETE', url: accountUrl(userid) })}
        >
          <Trash2 />
        </ConfirmButton>
      </td>
    </tr>
  );
}

export function UsersTab(): ReactNode {
  const query = useAccounts();
  const matches = matcherFor(useParameter('q'));
  const found = (query.data?.users ?? [])
    .filter(({ userid, description, email }) => matches(`${userid} ${description} ${email}`))
    .sort((a, b) => naturally(a.userid, b.userid));
  const actions = (
    <>
      <SearchBox label="Search users" />
      <DialogButton className="primary" dialog={(close) => <UserDialog onClose={close} />}>
        <Plus /> Add user
      </DialogButton>
    </>
  );
  const lead =
    count(found.length, 'user') + (found.length > MAX_ROWS ? `; search to see more than the first ${MAX_ROWS}` : '');
  return (
    <Card title="Users" lead={query.data && lead} actions={actions} flush>
      <Loaded query={query}>
        {() =>
          found.length ? (
            <Table columns={['User', 'Roles', 'Status', 'Description', '']}>
              {found.slice(0, MAX_ROWS).map((account) => (
                <UserRow key={account.userid} account={account} />
              ))}
            </Table>
          ) : (
            <Empty title="No user matches" />
          )
        }
      </Loaded>
    </Card>
  );
}
