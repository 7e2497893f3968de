import { createContext, use } from 'react';
import { call, send } from './http';
import { forgetToken, keepToken, token } from './token';

export interface User {
  readonly userid: string;
  readonly roles: readonly string[];
  readonly admin: boolean;
}

export const USER_INFO = '/oauth2/userinfo';

export const UserContext = createContext<User | undefined>(undefined);

export const useUser = (): User => use(UserContext)!;

export async function logIn(username: string, password: string): Promise<void> {
  const reply = await call<{ access_token: string }>({
    method: 'POST',
    url: '/oauth2/token',
    body: new URLSearchParams({ grant_type: 'password', username, password }).toString(),
    headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
  });
  keepToken(reply.access_token);
}

export async function logInWithToken(given: string): Promise<void> {
  if (!/^[\x21-\x7e]+$/.test(given)) throw new Error('That is not a token.');
  await send({ url: USER_INFO, headers: { Authorization: `Bearer ${given}` } });
  keepToken(given);
}

/** This browser forgets the token even if the controller cannot be told. */
export async function logOut(): Promise<void> {
  const body = token.get() ?? '';
  forgetToken('logout');
  await send({ method: 'POST', url: '/oauth2/revoke', body, headers: { 'Content-Type': 'text/plain' } });
}
