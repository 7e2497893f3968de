import { type ReactNode, useState } from 'react';
import { Time } from '../ui/format';
import { Code } from '../ui/page';

const PREVIEW_CHARACTERS = 200;

/** One line of a log, which opens to show all of its text. */
export function LogEntry({ time, name, text }: { time: string; name: string; text: string }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <details className="log-entry" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Time value={time} />
        <b>{name}</b>
        <code>{text.replace(/\s+/g, ' ').slice(0, PREVIEW_CHARACTERS)}</code>
      </summary>
      {open && <Code>{text}</Code>}
    </details>
  );
}
