import { diffArrays } from 'diff';

const CONTEXT_LINES = 3;
const PATIENCE_MS = 500;

export interface DiffLine {
  readonly kind: 'same' | 'added' | 'removed' | 'gap';
  readonly text: string;
}

const linesOf = (text: string): string[] => (text ? text.split('\n') : []);
const marked = (kind: DiffLine['kind'], lines: readonly string[]): DiffLine[] => lines.map((text) => ({ kind, text }));

/** A line of JSON that only gained or lost its comma has not changed. */
const comparator = (a: string, b: string): boolean => a === b || a === `${b},` || b === `${a},`;

function folded(lines: readonly string[]): DiffLine[] {
  const hidden = lines.length - 2 * CONTEXT_LINES;
  if (hidden < 2) return marked('same', lines);
  return [
    ...marked('same', lines.slice(0, CONTEXT_LINES)),
    { kind: 'gap', text: `${hidden} unchanged lines` },
    ...marked('same', lines.slice(-CONTEXT_LINES)),
  ];
}

/** Texts that take too long to compare are shown as replaced whole. */
export function diffLines(before: string, after: string): DiffLine[] {
  const [old, next] = [linesOf(before), linesOf(after)];
  const parts = diffArrays(old, next, { comparator, timeout: PATIENCE_MS });
  if (!parts) return [...marked('removed', old), ...marked('added', next)];
  return parts.flatMap(({ added, removed, value }) =>
    added || removed ? marked(added ? 'added' : 'removed', value) : folded(value),
  );
}
