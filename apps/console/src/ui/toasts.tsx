import { CircleAlert, CircleCheck, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Store, useStore } from '../api/store';

const SHOWN_MS = 4000;
const MAX_TOASTS = 4;

interface Toast {
  readonly id: number;
  readonly text: string;
  readonly failed: boolean;
}

const toasts = new Store<readonly Toast[]>([]);
let lastId = 0;

const dismiss = (id: number): void => toasts.set(toasts.get().filter((each) => each.id !== id));

/** News of a success goes by itself. That of a failure stays until it is dismissed. */
export function toast(news: string | Error): void {
  const id = ++lastId;
  const failed = news instanceof Error;
  toasts.set([...toasts.get(), { id, text: failed ? news.message : news, failed }].slice(-MAX_TOASTS));
  if (!failed) setTimeout(() => dismiss(id), SHOWN_MS);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status">
      {useStore(toasts).map(({ id, text, failed }) => (
        <div key={id} className={failed ? 'toast bad' : 'toast good'}>
          {failed ? <CircleAlert /> : <CircleCheck />}
          <span>{text}</span>
          <button type="button" className="icon" aria-label="Dismiss" onClick={() => dismiss(id)}>
            <X />
          </button>
        </div>
      ))}
    </div>
  );
}
