import { type ReactNode, useState } from 'react';
import { call, send } from '../api/http';
import { Checkbox, type FormValues, TextField } from '../ui/fields';
import { FormDialog } from '../ui/form-dialog';
import { Loaded } from '../ui/states';
import { type Account, accountUrl, AUTH, DEFAULT_DOMAIN, grantsUrl, type Role, useRoles } from './accounts';
import { DomainField } from './domain-field';

async function setRoles(account: Account, wanted: readonly string[]): Promise<void> {
  const url = grantsUrl(account);
  const held = (await call<{ roles: Role[] }>({ url })).roles.map(({ roleid }) => roleid);
  for (const roleid of wanted.filter((each) => !held.includes(each)))
    await send({ method: 'POST', url, body: { roleid } });
  for (const roleid of held.filter((each) => !wanted.includes(each))) {
    await send({ method: 'DELETE', url: `${url}/${encodeURIComponent(roleid)}` });
  }
}

interface Props {
  /** Without it, a new user is made. */
  readonly account?: Account;
  readonly held?: readonly Role[];
  readonly onClose: () => void;
}

export function UserDialog({ account: given, held = [], onClose }: Props): ReactNode {
  // If the user was made but a grant failed, a second try must not make them again.
  const [account, setAccount] = useState(given);
  const save = async (form: FormValues): Promise<void> => {
    const body = {
      password: form.text('password') || undefined,
      description: form.text('description'),
      email: form.text('email'),
      enabled: !!form.text('enabled'),
    };
    const saved = await call<Account>(
      account
        ? { method: 'PUT', url: accountUrl(account.userid), body }
        : {
            method: 'POST',
            url: `${AUTH}/users`,
            body: { ...body, name: form.text('name'), domainid: form.text('domain') },
          },
    );
    setAccount(saved);
    await setRoles(saved, form.all('role'));
  };
  return (
    <FormDialog
      title={given ? `Edit ${given.userid}` : 'Add a user'}
      verb={given ? 'Save' : 'Add user'}
      done={given ? 'User saved' : 'User added'}
      run={save}
      onClose={onClose}
    >
      {!given && <TextField label="Name" name="name" required readOnly={!!account} />}
      {!given && <DomainField />}
      <TextField
        label={given ? 'New password' : 'Password'}
        name="password"
        type="password"
        autoComplete="new-password"
        required={!given}
        hint={given && 'Leave it empty to keep the password.'}
      />
      <div className="columns">
        <TextField label="Description" name="description" defaultValue={given?.description} />
        <TextField label="Email" name="email" defaultValue={given?.email} />
      </div>
      <fieldset>
        <legend>Roles</legend>
        <div className="tags">
          <Loaded query={useRoles()}>
            {({ roles }) =>
              roles.map(({ roleid, name, domainid }) => (
                <Checkbox
                  key={roleid}
                  label={domainid === DEFAULT_DOMAIN ? name : roleid}
                  name="role"
                  value={roleid}
                  defaultChecked={held.some((role) => role.roleid === roleid)}
                />
              ))
            }
          </Loaded>
        </div>
        <small>A user needs at least one role to log in.</small>
      </fieldset>
      <Checkbox label="Enabled" name="enabled" defaultChecked={!given || !!given.enabled} />
    </FormDialog>
  );
}
