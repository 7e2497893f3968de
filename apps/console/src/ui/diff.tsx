import { type ReactNode, useMemo, useState } from 'react';
import { diffLines } from './diff-lines';
import { count } from './format';

const FIRST_LINES = 400;
const ELEMENTS = { added: 'ins', removed: 'del', same: 'span', gap: 'span' } as const;

export function Diff({ before, after }: { before: string; after: string }): ReactNode {
  const lines = useMemo(() => diffLines(before, after), [before, after]);
  const [shown, setShown] = useState(FIRST_LINES);
  return (
    <div className="diff">
      {lines.slice(0, shown).map(({ kind, text }, index) => {
        const Line = ELEMENTS[kind];
        return (
          <Line key={index} className={kind}>
            {text}
          </Line>
        );
      })}
      {lines.length > shown && (
        <button type="button" onClick={() => setShown(Infinity)}>
          Show {count(lines.length - shown, 'more line')}
        </button>
      )}
    </div>
  );
}
