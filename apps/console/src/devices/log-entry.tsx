import { type ReactNode, useState } from 'react';
import { Time } from '../ui/format';
import { Code } from '../ui/page';

const PREVIEW_CHARACTERS = 200;
/** Every NETCONF message starts with much the same, which would fill the line. */
const BOILERPLATE = /^<\?xml.*?\?>| xmlns(:\w+)?="[^"]*"/g;

/** One line of a log, which opens to show all of its text. */
export function LogEntry({ time, name, text }: { time: string; name: string; text: string }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <details className="log-entry" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Time value={time} />
        <b>{name}</b>
        <code>{text.replace(BOILERPLATE, '').replace(/\s+/g, ' ').slice(0, PREVIEW_CHARACTERS)}</code>
      </summary>
      {open && <Code>{text}</Code>}
    </details>
  );
}
