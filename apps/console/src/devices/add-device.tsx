import { type ReactNode, useState } from 'react';
import { send } from '../api/http';
import { DATA, TOPOLOGY } from '../api/urls';
import { type FormValues, SelectField, TextField } from '../ui/fields';
import { FormDialog } from '../ui/form-dialog';
import { deviceLink, goTo } from '../ui/location';
import { NESTED } from './devices';

const WAYS = {
  password: 'SSH, with a password',
  key: 'SSH, with a key from the keystore',
  tls: 'TLS, with keys from the keystore',
  tcp: 'Plain TCP',
};

type Way = keyof typeof WAYS;

function loginOf(way: Way, form: FormValues): object {
  const username = form.text('username');
  switch (way) {
    case 'password':
      return { 'login-password-unencrypted': { username, password: form.text('password') } };
    case 'key':
      return { 'key-based': { username, 'key-id': form.text('key') } };
    case 'tls':
      return { protocol: { name: 'TLS' } };
    case 'tcp':
      return { 'tcp-only': true };
  }
}

async function add(way: Way, form: FormValues): Promise<void> {
  const name = form.text('name').trim();
  const settings = { host: form.text('host').trim(), port: Number(form.text('port')) || undefined };
  const node = { 'node-id': name, [NESTED]: { ...settings, ...loginOf(way, form) } };
  // POST, since a PUT would silently replace a device of the same name.
  await send({ method: 'POST', url: DATA + TOPOLOGY, body: { 'network-topology:node': [node] } });
  goTo(deviceLink(name));
}

export function AddDevice({ onClose }: { onClose: () => void }): ReactNode {
  const [way, setWay] = useState<Way>('password');
  return (
    <FormDialog
      title="Add a device"
      verb="Add device"
      done="Device added"
      run={(form) => add(way, form)}
      onClose={onClose}
    >
      <TextField label="Name" name="name" required pattern=".*\S.*" hint="Its node-id in the API." />
      <div className="columns lopsided">
        <TextField label="Host" name="host" required />
        <TextField
          label="Port"
          name="port"
          type="number"
          min={1}
          max={65_535}
          placeholder={way === 'tls' ? '6513' : '830'}
        />
      </div>
      <SelectField label="Connection" value={way} onChange={({ target }) => setWay(target.value as Way)}>
        {Object.entries(WAYS).map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </SelectField>
      {(way === 'password' || way === 'key') && (
        <div className="columns">
          <TextField label="User name" name="username" required />
          {way === 'key' ? (
            <TextField key="key" label="Key id" name="key" required />
          ) : (
            <TextField
              key="password"
              label="Password"
              name="password"
              type="password"
              autoComplete="new-password"
              required
            />
          )}
        </div>
      )}
    </FormDialog>
  );
}
