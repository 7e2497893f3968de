import type { Bounds, ErrorHints, IntegerKind } from './type.js';

export function boundsOf(text: string, intervals: Bounds['intervals'], hints?: ErrorHints): Bounds {
  const ends = Array.from({ length: 2 * intervals.length }, (_, i) =>
    Number(intervals[i >> 1]![i % 2 ? 'max' : 'min']),
  );
  return {
    text,
    intervals: intervals.slice(),
    ends,
    errorMessage: hints?.errorMessage,
    errorAppTag: hints?.errorAppTag,
  };
}

const span = (min: bigint, max: bigint): Bounds => boundsOf(`${min}..${max}`, [{ min, max }]);
const signed = (bits: bigint): Bounds => span(-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n);
const unsigned = (bits: bigint): Bounds => span(0n, (1n << bits) - 1n);

export const INTEGER_RANGES: Readonly<Record<IntegerKind, Bounds>> = {
  int8: signed(8n),
  int16: signed(16n),
  int32: signed(32n),
  int64: signed(64n),
  uint8: unsigned(8n),
  uint16: unsigned(16n),
  uint32: unsigned(32n),
  uint64: unsigned(64n),
};

/** A `number` must be a safe integer. */
export function isInBounds({ ends, intervals }: Bounds, value: number | bigint): boolean {
  if (typeof value === 'bigint') return intervals.some(({ min, max }) => value >= min && value <= max);
  for (let i = 0; i < ends.length; i += 2) if (value >= ends[i]! && value <= ends[i + 1]!) return true;
  return false;
}

/** The canonical form (RFC 7950 §9.3.2) of a decimal64 that is scaled by 10^fractionDigits. */
export function formatDecimal(scaled: bigint, fractionDigits: number): string {
  const digits = `${scaled < 0n ? -scaled : scaled}`.padStart(fractionDigits + 1, '0');
  const fraction = digits.slice(-fractionDigits).replace(/0+$/, '') || '0';
  return `${scaled < 0n ? '-' : ''}${digits.slice(0, -fractionDigits)}.${fraction}`;
}

/** A number times 10^fractionDigits, if that is whole. */
export function scaleDecimal(text: string, fractionDigits: number): bigint | undefined {
  const match = text.length <= 400 && /^([+-]?\d+)(?:\.(\d+))?$/.exec(text);
  if (!match) return undefined;
  const [, whole, fraction = ''] = match;
  if (/[^0]/.test(fraction.slice(fractionDigits))) return undefined;
  return BigInt(whole + fraction.slice(0, fractionDigits).padEnd(fractionDigits, '0'));
}

const [MINUS, POINT, ZERO] = [0x2d, 0x2e, 0x30];

/**
 * The work of `scaleDecimal` and `formatDecimal` without a BigInt, for the usual measurement: it has a point, is not
 * zero, has neither a plus nor a needless zero in front, and fits a double when scaled. Nothing for any other text.
 */
export function readShortDecimal(
  text: string,
  fractionDigits: number,
): { scaled: number; canonical: string } | undefined {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let scaled = 0;
  let point = 0;
  let end = 0;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      scaled = scaled * 10 + digit;
      if (point && (digit > 0 || at === point + 1)) end = at + 1;
    } else if (digit === POINT - ZERO && !point && at > start) point = at;
    else return undefined;
  }
  const written = text.length - point - 1;
  if (!end || written > fractionDigits || (point > start + 1 && text.charCodeAt(start) === ZERO)) return undefined;
  for (let digits = written; digits < fractionDigits; digits++) scaled *= 10;
  if (scaled === 0 || scaled > Number.MAX_SAFE_INTEGER) return undefined;
  return { scaled: start ? -scaled : scaled, canonical: text.slice(0, end) };
}
