import type { NodeSummary, TypeDescription } from '#restconf';

const MASK = '**********';

/** The members of a container, a list entry or an input, as in RFC 7951. One that is `undefined` is not set. */
export type Members = Readonly<Record<string, unknown>>;

/** What was typed for a secret leaf: it is sent as it is, and shown as a mask. */
export class Secret {
  constructor(readonly text: string) {}

  toJSON(): string {
    return this.text;
  }
}

function hideSecrets(this: Members, name: string, value: unknown): unknown {
  return this[name] instanceof Secret ? `${MASK} (new)` : value;
}

/** Indented JSON for the user to read, or no text for no value. */
export const pretty = (value: unknown): string => (value === undefined ? '' : JSON.stringify(value, hideSecrets, 2));

export const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** A leaf's value as it is typed, and as it stands in a URL. */
export function textOf(value: unknown): string {
  if (value instanceof Secret) return value.text;
  if (typeof value === 'string') return value;
  return value === undefined || same(value, [null]) ? '' : JSON.stringify(value);
}

export const isValue = ({ kind }: NodeSummary): boolean => kind !== 'container' && kind !== 'list';

export const resolved = (type: TypeDescription): TypeDescription => (type.target ? resolved(type.target) : type);

const isNumeric = ({ kind }: TypeDescription): boolean => /^(u?int\d+|decimal64)$/.test(kind);

/** The names that a value of the type may be. */
export function namesOf(given: TypeDescription): string[] {
  const { kind, members, enums, identities } = resolved(given);
  if (kind === 'boolean') return ['true', 'false'];
  return members?.flatMap(namesOf) ?? (enums ?? identities ?? []).map(({ name }) => name);
}

export const intervalsText = (intervals: TypeDescription['range']): string =>
  intervals?.map(({ min, max }) => (min === max ? min : `${min} to ${max}`)).join(', ') ?? '';

/** Exact, since 64 bits do not fit in a number. */
function scaled(text: string, fractionDigits: number): bigint {
  const [whole = '', fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(fractionDigits, '0'));
}

function within(value: bigint, intervals: TypeDescription['range'], fractionDigits = 0): boolean {
  return (
    intervals?.some(({ min, max }) => value >= scaled(min, fractionDigits) && value <= scaled(max, fractionDigits)) ??
    true
  );
}

function numberFault(text: string, { range, fractionDigits = 0 }: TypeDescription): string | undefined {
  if (!fractionDigits && !/^(0|-?[1-9]\d*)$/.test(text)) return 'Enter a whole number.';
  if (fractionDigits && !new RegExp(`^-?\\d+(\\.\\d{1,${fractionDigits}})?$`).test(text)) {
    return `Enter a number with at most ${fractionDigits} digits after the point.`;
  }
  return within(scaled(text, fractionDigits), range, fractionDigits)
    ? undefined
    : `The range is ${intervalsText(range)}.`;
}

/** What is wrong with the text. Patterns are in the dialect of XML Schema, and are left to the controller. */
export function faultIn(text: string, given: TypeDescription): string | undefined {
  const type = resolved(given);
  if (type.members) {
    const faults = type.members.map((member) => faultIn(text, member));
    return faults.includes(undefined) ? undefined : [...new Set(faults)].join(' Or: ');
  }
  if (isNumeric(type)) return numberFault(text, type);
  if (type.kind === 'empty') return text ? 'Leave it empty.' : undefined;
  if (type.kind === 'string' && !within(BigInt([...text].length), type.length)) {
    return `The length must be ${intervalsText(type.length)}.`;
  }
  const names = namesOf(type);
  return names.length === 0 || names.includes(text) ? undefined : `Enter one of ${names.join(', ')}.`;
}

/** The JSON value of what was typed. Text that does not fit stays text, so that typing can go on. */
export function valueOf(text: string, given: TypeDescription): unknown {
  const type = resolved(given);
  if (faultIn(text, type)) return text;
  // A string's pattern is not checked here, so a member of a union that is sure to fit goes before it.
  if (type.members) return type.members.map((member) => valueOf(text, member)).find((value) => value !== text) ?? text;
  if (type.json === 'empty') return [null];
  return type.json === 'number' ? Number(text) : type.json === 'boolean' ? text === 'true' : text;
}
