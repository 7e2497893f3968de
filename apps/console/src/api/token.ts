import { Store } from './store';

const KEY = 'daymark-token';

/** The login's bearer token. All tabs share it, so that a link can be opened in a new one. */
export const token = new Store(localStorage.getItem(KEY));

/** Whether the controller, and not the user, ended the last login. */
export const expired = new Store(false);

addEventListener('storage', () => token.set(localStorage.getItem(KEY)));

export function keepToken(value: string): void {
  localStorage.setItem(KEY, value);
  expired.set(false);
  token.set(value);
}

export function forgetToken(cause: 'expiry' | 'logout'): void {
  localStorage.removeItem(KEY);
  expired.set(cause === 'expiry');
  token.set(null);
}
