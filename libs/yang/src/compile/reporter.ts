import { YangError } from '../error.js';
import { LIMITS } from '../limits.js';
import type { Diagnostic, Position, Statement } from '../syntax/statement.js';

type Place = Position & Partial<Statement>;

/** Gathers diagnostics. A defect in a grouping is met at each use, and is reported once. */
export class Reporter {
  private readonly found = new Map<string, Diagnostic>();
  private readonly counts = { error: 0, warning: 0 };

  constructor(readonly lenient: boolean) {}

  /** @param dropped What is left out in order to go on. */
  error(at: Place, message: string, dropped?: string, module?: string): undefined {
    this.add('error', at, message, this.lenient ? dropped : undefined, module);
    return undefined;
  }

  warn(at: Place, message: string): void {
    this.add('warning', at, message);
  }

  /** The result of `work`, or nothing if it throws `YangError`, which is reported. */
  attempt<T>(at: Place, dropped: string | undefined, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof YangError)) throw error;
      return this.error(at, error.message, dropped);
    }
  }

  diagnostics(): Diagnostic[] {
    return [...this.found.values()].sort((a, b) =>
      a.file < b.file ? -1 : a.file > b.file ? 1 : a.line - b.line || a.column - b.column,
    );
  }

  private add(severity: Diagnostic['severity'], at: Place, message: string, dropped?: string, module?: string): void {
    if (this.counts[severity] > LIMITS.diagnostics) return;
    const { file, line, column } = at;
    const key = `${file}:${line}:${column}:${message}`;
    if (this.found.has(key)) return;
    if (++this.counts[severity] > LIMITS.diagnostics)
      message += ` (${severity}s past ${LIMITS.diagnostics} are not listed)`;
    let top = at;
    while (top.parent) top = top.parent;
    module ??= top.children?.find(({ keyword }) => keyword === 'belongs-to')?.argument ?? top.argument;
    this.found.set(key, {
      file,
      line,
      column,
      severity,
      message,
      ...(module && { module }),
      ...(dropped && { dropped }),
    });
  }
}
