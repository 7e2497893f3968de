import { ArrowDown, ArrowUp, Pencil, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '../api/http';
import { useData } from '../api/queries';
import { DATA } from '../api/urls';
import { patchRequest } from '../browser/edits';
import { ActionButton } from '../ui/actions';
import { ConfirmButton, DialogButton } from '../ui/form-dialog';
import { Tag } from '../ui/format';
import { Card, Table } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { Explain } from './explain';
import { POLICIES, type Policy, PolicyDialog, policyPath } from './policy-dialog';

const NO_INDEX = 2 ** 32;

function MoveButton({
  policy,
  past,
  where,
}: {
  policy: Policy;
  past: Policy | undefined;
  where: 'before' | 'after';
}): ReactNode {
  // An index outranks the order of the list.
  const movable = past && policy.index === undefined && past.index === undefined;
  const move = (): Promise<unknown> =>
    send(patchRequest('', [{ operation: 'move', target: policyPath(policy), where, point: policyPath(past!) }]));
  return (
    <ActionButton
      className="icon"
      title={where === 'before' ? 'Try it earlier' : 'Try it later'}
      disabled={!movable}
      run={move}
    >
      {where === 'before' ? <ArrowUp /> : <ArrowDown />}
    </ActionButton>
  );
}

function PolicyTable({ policies }: { policies: readonly Policy[] }): ReactNode {
  const ranked = policies.toSorted((a, b) => (a.index ?? NO_INDEX) - (b.index ?? NO_INDEX));
  return (
    <Table columns={['Resource', 'Allows', '']}>
      {ranked.map((policy, rank) => (
        <tr key={policy.resource}>
          <td>
            <code>{policy.resource}</code> {policy.index !== undefined && <Tag>index {policy.index}</Tag>}
            <small>{policy.description}</small>
          </td>
          <td>
            {policy.permissions?.map(({ role, actions = [] }) => (
              <div key={role}>
                <b>{role}</b> <span className="muted">{actions.join(', ')}</span>
              </div>
            )) ?? <span className="muted">Only administrators</span>}
          </td>
          <td className="row-actions">
            <MoveButton policy={policy} past={ranked[rank - 1]} where="before" />
            <MoveButton policy={policy} past={ranked[rank + 1]} where="after" />
            <DialogButton
              className="icon"
              title={`Edit ${policy.resource}`}
              dialog={(close) => <PolicyDialog policy={policy} onClose={close} />}
            >
              <Pencil />
            </DialogButton>
            <ConfirmButton
              className="icon"
              hint={`Delete ${policy.resource}`}
              title="Delete this policy?"
              consequence={`The policies after it then decide on ${policy.resource}.`}
              verb="Delete policy"
              done="Policy deleted"
              run={() => send({ method: 'DELETE', url: DATA + policyPath(policy) })}
            >
              <Trash2 />
            </ConfirmButton>
          </td>
        </tr>
      ))}
    </Table>
  );
}

export function PoliciesTab(): ReactNode {
  const add = (
    <DialogButton className="primary" dialog={(close) => <PolicyDialog onClose={close} />}>
      <Plus /> Add policy
    </DialogButton>
  );
  return (
    <>
      <Card
        title="Policies"
        lead="The first that matches decides. Where none does, only the roles admin and user are allowed."
        actions={add}
        flush
      >
        <Loaded query={useData<Policy[]>(DATA + POLICIES)}>
          {(policies) =>
            policies?.length ? (
              <PolicyTable policies={policies} />
            ) : (
              <Empty title="No policies yet">
                For read-only users, add a role, and then a policy on <code>/**</code> that gives it only{' '}
                <code>get</code>.
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <Explain />
    </>
  );
}
