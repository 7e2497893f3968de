import { Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '../api/http';
import { type FormValues, TextField } from '../ui/fields';
import { ConfirmButton, DialogButton, FormDialog } from '../ui/form-dialog';
import { Card, Table } from '../ui/page';
import { Loaded } from '../ui/states';
import { AUTH, useRoles } from './accounts';
import { DomainField } from './domain-field';

function addRole(form: FormValues): Promise<unknown> {
  const body = { name: form.text('name'), domainid: form.text('domain'), description: form.text('description') };
  return send({ method: 'POST', url: `${AUTH}/roles`, body });
}

export function RolesTab(): ReactNode {
  const add = (
    <DialogButton
      className="primary"
      dialog={(close) => (
        <FormDialog title="Add a role" verb="Add role" done="Role added" run={addRole} onClose={close}>
          <TextField label="Name" name="name" required />
          <DomainField />
          <TextField label="Description" name="description" />
        </FormDialog>
      )}
    >
      <Plus /> Add role
    </DialogButton>
  );
  return (
    <Card title="Roles" lead="A new role may do nothing until a policy names it." actions={add} flush>
      <Loaded query={useRoles()}>
        {({ roles }) => (
          <Table columns={['Role', 'Domain', 'Description', '']}>
            {roles.map(({ roleid, name, domainid, description }) => (
              <tr key={roleid}>
                <th scope="row">{name}</th>
                <td>{domainid}</td>
                <td className="muted">{description}</td>
                <td className="row-actions">
                  <ConfirmButton
                    className="icon"
                    hint={`Delete ${roleid}`}
                    title={`Delete ${roleid}?`}
                    consequence="Every user who holds the role loses it, and their logins end."
                    verb="Delete role"
                    done="Role deleted"
                    run={() => send({ method: 'DELETE', url: `${AUTH}/roles/${encodeURIComponent(roleid)}` })}
                  >
                    <Trash2 />
                  </ConfirmButton>
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Loaded>
    </Card>
  );
}
