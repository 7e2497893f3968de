import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { logIn, logInWithToken } from '../api/session';
import { useStore } from '../api/store';
import { expired } from '../api/token';
import { Form, type FormValues, TextField } from '../ui/fields';
import { Failure } from '../ui/states';
import logo from './logo.svg';

export function Login(): ReactNode {
  const [byToken, setByToken] = useState(false);
  const ended = useStore(expired);
  const login = useMutation({
    mutationFn: (form: FormValues) =>
      byToken ? logInWithToken(form.text('token').trim()) : logIn(form.text('username'), form.text('password')),
  });
  const switchWay = (): void => {
    login.reset();
    setByToken(!byToken);
  };
  return (
    <main className="login">
      <Form className="card" onSubmit={login.mutate}>
        <img src={logo} alt="" width={44} height={44} />
        <div>
          <h1>Log in to Daymark</h1>
          <p className="lead">{ended ? 'Your login has ended. Log in again to go on.' : location.host}</p>
        </div>
        {byToken ? (
          <TextField label="Bearer token" name="token" type="password" required autoFocus />
        ) : (
          <>
            <TextField label="User name" name="username" autoComplete="username" required autoFocus />
            <TextField label="Password" name="password" type="password" autoComplete="current-password" required />
          </>
        )}
        <Failure error={login.error} />
        <button className="primary" aria-busy={login.isPending}>
          Log in
        </button>
        <button type="button" className="quiet" onClick={switchWay}>
          {byToken ? 'Use a password instead' : 'Use a token instead'}
        </button>
      </Form>
      <p className="lead">
        A generated password for <code>admin</code> is kept in the data folder, in the file{' '}
        <code className="nowrap">admin-password</code>.
      </p>
    </main>
  );
}
