import { type ReactNode, useEffect } from 'react';

const QUESTION = 'Leave, and lose the changes that you have not saved?';

let unsaved = false;

export const mayLeave = (): boolean => !unsaved || confirm(QUESTION);

/** The foot of a form that has changes. While it shows, following a link or closing the tab asks first. */
export function SaveBar({ summary, onDiscard }: { summary: string; onDiscard: () => void }): ReactNode {
  useEffect(() => {
    unsaved = true;
    const stop = new AbortController();
    const guardLink = (event: MouseEvent): void => {
      const leaves = (event.target as Element).closest('a:not([href^="#"])') && !event.ctrlKey && !event.metaKey;
      if (!leaves || mayLeave()) return;
      event.preventDefault();
      event.stopPropagation();
    };
    addEventListener('click', guardLink, { capture: true, signal: stop.signal });
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal: stop.signal });
    return () => {
      unsaved = false;
      stop.abort();
    };
  }, []);
  return (
    <div className="save-bar">
      <span>{summary}</span>
      <button type="button" onClick={onDiscard}>
        Discard
      </button>
      <button className="primary">Review changes</button>
    </div>
  );
}
