import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { send } from '../api/http';
import { nodePath } from '../api/urls';
import { type Edit, patchRequest } from '../browser/edits';
import { type FormValues, TextField } from '../ui/fields';
import { FormDialog } from '../ui/form-dialog';
import { dataLink } from '../ui/location';
import { type Device, MODULE, NESTED } from './devices';

const LOGINS = ['login-password-unencrypted', 'login-password'] as const;

/** The address and the password. They are written where the node has them, in whichever of its spellings. */
export function EditDevice({ device, onClose }: { device: Device; onClose: () => void }): ReactNode {
  const { 'node-id': name, nested, host, port } = device;
  const settings = nodePath(name) + (nested ? `/${NESTED}` : '');
  const login = LOGINS.find((container) => device[container]);
  const username = login ? device[login]!.username : device.username;

  const set = (steps: readonly (string | undefined)[], value: unknown): Edit => {
    const target = `${settings}/${nested ? '' : `${MODULE}:`}${steps.filter(Boolean).join('/')}`;
    return value
      ? { operation: 'replace', target, value: { [`${MODULE}:${steps.at(-1)}`]: value } }
      : { operation: 'remove', target };
  };
  const save = (form: FormValues): Promise<unknown> => {
    const edits = [set(['host'], form.text('host').trim()), set(['port'], Number(form.text('port')))];
    if (username !== undefined) edits.push(set([login, 'username'], form.text('username')));
    if (form.text('password')) edits.push(set([login, 'password'], form.text('password')));
    return send(patchRequest('', edits));
  };
  return (
    <FormDialog
      title={`Edit ${name}`}
      verb="Save"
      done="Device saved"
      run={save}
      aside={<Link href={dataLink('', settings)}>All settings</Link>}
      onClose={onClose}
    >
      <div className="columns lopsided">
        <TextField label="Host" name="host" required={host !== undefined} defaultValue={host} />
        <TextField label="Port" name="port" type="number" min={1} max={65_535} defaultValue={port} />
      </div>
      {username !== undefined && (
        <div className="columns">
          <TextField label="User name" name="username" required defaultValue={username} />
          <TextField
            label="New password"
            name="password"
            type="password"
            autoComplete="new-password"
            placeholder="Unchanged"
          />
        </div>
      )}
    </FormDialog>
  );
}
