import { compilePattern } from '../pattern/matcher.js';
import { quote } from '../syntax/diagnostic.js';
import type { Parsed } from '../syntax/parsed.js';
import { boundsOf, scaleDecimal } from '../types/numbers.js';
import type { Bounds, Pattern } from '../types/type.js';
import type { Features } from './features.js';
import type { Reporter } from './reporter.js';
import { errorHintsOf } from './scope.js';

/** RFC 7950 §9.2.4 and §9.4.4: a `range` or `length`, which may only narrow its base. */
export function narrow(base: Bounds, statement: Parsed, fractionDigits: number, reporter: Reporter): Bounds {
  const { keyword, text } = statement;
  const refuse = (cause: string): Bounds =>
    reporter.error(statement, `bad ${keyword} ${quote(text)}: ${cause}`, `the ${keyword}`) ?? base;
  const valueOf = (bound: string): bigint | undefined => {
    if (bound === 'min') return base.intervals[0]!.min;
    if (bound === 'max') return base.intervals.at(-1)!.max;
    const value = scaleDecimal(bound, fractionDigits);
    if (value !== undefined && (bound.split('.')[1]?.length ?? 0) > fractionDigits)
      reporter.error(
        statement,
        `bad ${keyword} ${quote(text)}: ${quote(bound)} has more fraction digits than its type`,
      );
    return value;
  };
  const intervals: { min: bigint; max: bigint }[] = [];
  for (const part of text.split('|')) {
    const bounds = part.split('..').map((bound) => valueOf(bound.trim()));
    const [min, max] = [bounds[0], bounds.at(-1)];
    if (min === undefined || max === undefined || bounds.length > 2)
      return refuse(`${quote(part.trim())} is not a value or an interval of this type`);
    if (min > max || (intervals.length > 0 && min <= intervals.at(-1)!.max))
      return refuse('its parts must rise and must not overlap');
    if (!covers(base, min, max)) return refuse(`it is wider than ${base.text}, which it restricts`);
    intervals.push({ min, max });
  }
  return boundsOf(text, intervals, errorHintsOf(statement));
}

function covers({ intervals }: Bounds, from: bigint, to: bigint): boolean {
  for (const { min, max } of intervals) if (min <= from && from <= max) from = max + 1n;
  return from > to;
}

/** OpenConfig wrote POSIX expressions until 2020, and devices still serve those: read to the letter, no address fits. */
const withoutAnchors = (text: string): string =>
  text.replace(/\\[^]|\[(?:\\[^]|[^\]\\])*\]?|(?<=^|[(|])\^|\$(?=$|[)|])/g, (token) =>
    '^$'.includes(token) ? '' : token,
  );

/** @param matchers Shares one automaton among the many types that repeat a pattern. */
export function patternsOf(type: Parsed, matchers: Map<string, Pattern['matches']>, reporter: Reporter): Pattern[] {
  return type.all('pattern').flatMap((statement) => {
    const { text } = statement;
    const isAnchored = /^\(*\^/.test(text);
    if (isAnchored) {
      const effect = reporter.lenient ? 'they are read as anchors' : 'a value must hold them';
      reporter.warn(statement, `"^" and "$" are ordinary characters in a YANG pattern; here ${effect}`);
    }
    const meant = isAnchored && reporter.lenient ? withoutAnchors(text) : text;
    const matches = matchers.get(text) ?? reporter.attempt(statement, 'the pattern', () => compilePattern(meant));
    if (!matches) return [];
    matchers.set(text, matches);
    return { text, matches, inverted: statement.get('modifier') === 'invert-match', ...errorHintsOf(statement) };
  });
}

const NUMBERING = {
  value: { keyword: 'enum', min: -(2 ** 31), max: 2 ** 31 - 1 },
  position: { keyword: 'bit', min: 0, max: 2 ** 32 - 1 },
};

type Numbered<K extends string> = ReadonlyMap<string, Record<K, number> & { description?: string }>;

/** RFC 7950 §9.6.4 and §9.7.4: the enums or bits of a type, or the subset of its base's that it keeps. */
export function numbered<K extends keyof typeof NUMBERING>(
  type: Parsed,
  field: K,
  base: Numbered<K> | undefined,
  features: Features,
  reporter: Reporter,
): Numbered<K> {
  const { keyword, min, max } = NUMBERING[field];
  const items = new Map<string, Record<K, number> & { description?: string }>();
  const names = new Set<string>();
  const numbers = new Set<number>();
  let highest: number | undefined;
  for (const statement of type.all(keyword)) {
    const name = statement.text;
    const what = `${keyword} ${quote(name)}`;
    const inherited = base?.get(name);
    const given = statement.find(field);
    const number = given ? Number(given.text) : (inherited?.[field] ?? (highest ?? -1) + 1);
    const allowed = features.allow(statement.children);
    if (names.has(name)) reporter.error(statement, `${what} is defined twice`, 'the second');
    else if (base && !inherited) {
      if (allowed) reporter.error(statement, `${what} is not in the base type`, `the ${keyword}`);
    } else {
      const refuse = (cause: string): undefined =>
        reporter.error(given ?? statement, `the ${field} ${number} of ${what} ${cause}`);
      if (inherited && inherited[field] !== number) refuse(`differs from ${inherited[field]} in the base type`);
      else if (number < min || number > max) refuse(`is outside ${min}..${max}`);
      else if (numbers.has(number)) refuse('is taken');
      const description = statement.get('description') ?? inherited?.description;
      if (allowed) items.set(name, { ...({ [field]: number } as Record<K, number>), description });
    }
    names.add(name);
    numbers.add(number);
    highest = Math.max(highest ?? number, number);
  }
  return items;
}
