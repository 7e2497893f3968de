import type { Diagnostic } from './statement.js';

/** As compilers print it: `file:line:column: cause`. */
export function formatDiagnostic({ file, line, column, severity, message, dropped }: Diagnostic): string {
  const outcome = dropped ? ` (left out: ${dropped})` : '';
  return `${file}:${line}:${column}: ${severity === 'warning' ? 'warning: ' : ''}${message}${outcome}`;
}

/** Modules that cannot be used. The message lists the errors; `diagnostics` has the warnings too. */
export class CompileError extends Error {
  override readonly name = 'CompileError';

  constructor(readonly diagnostics: readonly Diagnostic[]) {
    const errors = diagnostics.filter(({ severity }) => severity === 'error');
    super(errors.map(formatDiagnostic).join('\n'));
  }
}

/** Someone else's text inside a message: quoted, on one line, and cut short. */
export function quote(text: string): string {
  const quoted = JSON.stringify(text.length > 120 ? `${text.slice(0, 120)}…` : text);
  // Text pasted from a web page or a PDF has spaces that only look like spaces.
  return quoted.replace(
    /[^\S ]|\p{Cf}/gu,
    (it) => `<U+${it.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}>`,
  );
}
