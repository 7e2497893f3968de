const ANY_RUN = Symbol('*');
const ANY_ONE = Symbol('?');

/** Text with a broken escape stands for itself. */
export function percentDecoded(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

/** A pattern for one piece of text. `*` is any run of characters and `?` is one; `%2A` and `%3F` are those signs. */
export class Glob {
  /** The only text that it matches, if it has no wildcard. */
  readonly literal: string | undefined;
  readonly matchesAll: boolean;
  private readonly prefix: string;
  private readonly tokens: readonly (string | symbol)[];

  constructor(pattern: string) {
    const parts = pattern.split(/([*?])/);
    this.prefix = percentDecoded(parts[0]!);
    this.literal = parts.length === 1 ? this.prefix : undefined;
    this.matchesAll = /^\*+$/.test(pattern);
    this.tokens = parts.slice(1).flatMap((part): (string | symbol)[] => {
      return part === '*' ? [ANY_RUN] : part === '?' ? [ANY_ONE] : [...percentDecoded(part)];
    });
  }

  /** Only the last `*` is ever retried, so the time is at worst the product of the two lengths. */
  matches(text: string): boolean {
    if (this.literal !== undefined) return text === this.literal;
    const { prefix, tokens } = this;
    if (!text.startsWith(prefix)) return false;
    const characters = [...text.slice(prefix.length)];
    let token = 0;
    let retryToken = -1;
    let retryAt = 0;
    for (let at = 0; at < characters.length;) {
      if (tokens[token] === ANY_RUN) {
        retryToken = ++token;
        retryAt = at;
      } else if (tokens[token] === ANY_ONE || tokens[token] === characters[at]) {
        token++;
        at++;
      } else if (retryToken >= 0) {
        token = retryToken;
        at = ++retryAt;
      } else {
        return false;
      }
    }
    return tokens.slice(token).every((rest) => rest === ANY_RUN);
  }
}
