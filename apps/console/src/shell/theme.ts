import { Store } from '../api/store';

const KEY = 'daymark-theme';

/** `light`, `dark`, or `system` to follow the operating system. */
export const theme = new Store(localStorage.getItem(KEY) ?? 'system');

export function applyTheme(): void {
  document.documentElement.dataset.theme = theme.get();
}

export function chooseTheme(choice: string): void {
  localStorage.setItem(KEY, choice);
  theme.set(choice);
  applyTheme();
}
