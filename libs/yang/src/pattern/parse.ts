import { YangError } from '../error.js';
import { LIMITS } from '../limits.js';
import { quote } from '../syntax/diagnostic.js';
import { compileXsd } from './xspattern.js';

export type CharacterTest = (code: number) => boolean;

/** `size` counts the states of its automaton. */
export type Regex = { readonly size: number } & (
  | { readonly kind: 'character'; readonly test: CharacterTest }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Regex[] }
  | { readonly kind: 'repeat'; readonly part: Regex; readonly min: number; readonly max: number }
);

const CATEGORY = /^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?)$/;
const CONTROLS: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9 };
const QUANTIFIERS: Readonly<Record<string, [number, number]>> = { '?': [0, 1], '*': [0, Infinity], '+': [1, Infinity] };

const testOf =
  (matches: (character: string) => boolean): CharacterTest =>
  (code) =>
    matches(String.fromCodePoint(code));
const nativeTest = (regex: RegExp): CharacterTest => testOf((character) => regex.test(character));

/** The regular expressions of XML Schema part 2, appendix F. Throws `invalid-value`. */
export function parseRegex(text: string): Regex {
  return new Parser(text).whole();
}

class Parser {
  private readonly characters: string[];
  private at = 0;
  private depth = 0;

  constructor(private readonly text: string) {
    if (text.length > LIMITS.patternStates) this.fail(`it is longer than ${LIMITS.patternStates} characters`);
    this.characters = [...text];
  }

  whole(): Regex {
    const regex = this.choice();
    if (this.peek()) this.fail('a ")" has no "("');
    if (!(regex.size <= LIMITS.patternStates)) this.fail(`its repeats need more than ${LIMITS.patternStates} states`);
    return regex;
  }

  private fail(cause: string): never {
    throw new YangError('invalid-value', '', `bad pattern ${quote(this.text)}: ${cause}`);
  }

  private peek(ahead = 0): string {
    return this.characters[this.at + ahead] ?? '';
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private nested<T>(read: () => T): T {
    if (++this.depth > LIMITS.nesting) this.fail(`it nests deeper than ${LIMITS.nesting}`);
    const result = read();
    this.depth--;
    return result;
  }

  private choice(): Regex {
    const group = (kind: 'sequence' | 'choice', parts: Regex[]): Regex =>
      parts.length === 1 ? parts[0]! : { kind, parts, size: parts.reduce((sum, { size }) => sum + size, 1) };
    const branches: Regex[] = [];
    do {
      const pieces: Regex[] = [];
      while (!'|)'.includes(this.peek())) pieces.push(this.piece());
      branches.push(group('sequence', pieces));
    } while (this.take('|'));
    return group('choice', branches);
  }

  private piece(): Regex {
    const part = this.atom();
    const bounds = this.quantifier();
    if (!bounds) return part;
    // A lazy quantifier is not XML Schema, but modules use it, and it matches the same whole strings.
    this.take('?');
    const [min, max] = bounds;
    return { kind: 'repeat', part, min, max, size: (part.size + 1) * (max === Infinity ? min + 1 : max || 1) };
  }

  private quantifier(): [number, number] | undefined {
    if (QUANTIFIERS[this.peek()]) return QUANTIFIERS[this.characters[this.at++]!];
    const counted =
      this.peek() === '{' && /^\{(\d+)(,(\d*))?\}/.exec(this.characters.slice(this.at, this.at + 40).join(''));
    if (!counted) return undefined;
    this.at += counted[0].length;
    const min = Number(counted[1]);
    const max = !counted[2] ? min : counted[3] ? Number(counted[3]) : Infinity;
    return max < min ? this.fail(`the repeat ${counted[0]} is the wrong way round`) : [min, max];
  }

  private atom(): Regex {
    const character = this.characters[this.at++]!;
    if (QUANTIFIERS[character]) this.fail(`"${character}" has nothing to repeat`);
    if (character === '(') {
      if (this.peek() === '?' && this.peek(1) === ':') this.at += 2;
      const inner = this.nested(() => this.choice());
      return this.take(')') ? inner : this.fail('a "(" is never closed');
    }
    let item: CharacterTest | number = character.codePointAt(0)!;
    if (character === '[') item = this.characterClass();
    else if (character === '\\') item = this.escape();
    else if (character === '.') item = (code) => code !== 10 && code !== 13;
    return { kind: 'character', size: 1, test: typeof item === 'number' ? (code) => code === item : item };
  }

  private characterClass(): CharacterTest {
    const negated = this.take('^');
    const tests: CharacterTest[] = [];
    let without: CharacterTest | undefined;
    while (!this.take(']')) {
      if (without) this.fail('a subtraction must end its class');
      if (this.peek() === '-' && this.peek(1) === '[' && tests.length > 0) {
        this.at += 2;
        without = this.nested(() => this.characterClass());
      } else tests.push(this.classRange());
    }
    if (tests.length === 0) this.fail('a class is empty');
    return (code) => tests.some((test) => test(code)) !== negated && !without?.(code);
  }

  private classRange(): CharacterTest {
    const low = this.classItem();
    if (typeof low !== 'number') return low;
    if (this.peek() !== '-' || '[]'.includes(this.peek(1))) return (code) => code === low;
    this.at++;
    const high = this.classItem();
    if (typeof high !== 'number') return (code) => code === low || code === 45 || high(code);
    return high < low ? this.fail('a range is the wrong way round') : (code) => code >= low && code <= high;
  }

  private classItem(): CharacterTest | number {
    const character = this.characters[this.at++] ?? this.fail('a "[" is never closed');
    return character === '\\' ? this.escape() : character.codePointAt(0)!;
  }

  private escape(): CharacterTest | number {
    const letter = this.characters[this.at++] ?? this.fail('it ends in a backslash');
    if (!/[A-Za-z0-9]/.test(letter)) return letter.codePointAt(0)!;
    if (CONTROLS[letter]) return CONTROLS[letter];
    const test = this.namedClass(letter.toLowerCase()) ?? this.fail(`unknown escape \\${letter}`);
    return letter < 'a' ? (code) => !test(code) : test;
  }

  private namedClass(letter: string): CharacterTest | undefined {
    if (letter === 'd') return nativeTest(/\p{Nd}/u);
    if (letter === 's') return nativeTest(/[ \t\r\n]/);
    if (letter === 'w') return nativeTest(/[^\p{P}\p{Z}\p{C}]/u);
    if (letter === 'i' || letter === 'c') return testOf(compileXsd(`\\${letter}`));
    if (letter !== 'p') return undefined;
    const end = this.characters.indexOf('}', this.at);
    if (!this.take('{') || end < 0) this.fail('\\p needs a name in braces');
    const name = this.characters.slice(this.at, end).join('');
    this.at = end + 1;
    if (CATEGORY.test(name)) return nativeTest(new RegExp(`\\p{${name}}`, 'u'));
    try {
      return testOf(compileXsd(`\\p{${name}}`));
    } catch {
      this.fail(`unknown category or block ${quote(name)}`);
    }
  }
}
