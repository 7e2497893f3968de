import type { Statement } from './statement.js';

export const NONE: readonly never[] = Object.freeze([]);

/** A statement that knows its parent, which is all that is needed to resolve the names in it. */
export class Parsed implements Statement {
  children: readonly Parsed[] = NONE;

  constructor(
    readonly keyword: string,
    readonly argument: string | undefined,
    readonly parent: Parsed | undefined,
    readonly file: string,
    readonly line: number,
    readonly column: number,
  ) {}

  /** The argument of a statement that the grammar gives one. */
  get text(): string {
    return this.argument ?? '';
  }

  find(keyword: string): Parsed | undefined {
    return first(this.children, keyword);
  }

  all(keyword: string): readonly Parsed[] {
    return every(this.children, keyword);
  }

  /** The argument of the first substatement with this keyword. */
  get(keyword: string): string | undefined {
    return first(this.children, keyword)?.argument;
  }
}

export function first(statements: readonly Parsed[], keyword: string): Parsed | undefined {
  for (let i = 0; i < statements.length; i++) if (statements[i]!.keyword === keyword) return statements[i];
  return undefined;
}

export function every(statements: readonly Parsed[], keyword: string): readonly Parsed[] {
  let found: Parsed[] | undefined;
  for (let i = 0; i < statements.length; i++)
    if (statements[i]!.keyword === keyword) (found ??= []).push(statements[i]!);
  return found ?? NONE;
}

export const words = (text: string): string[] => text.split(/[ \t\r\n]+/).filter(Boolean);

/** Splits `prefix:name`. */
export function splitName(text: string): [prefix: string | undefined, name: string] {
  const colon = text.indexOf(':');
  return colon < 0 ? [undefined, text] : [text.slice(0, colon), text.slice(colon + 1)];
}
