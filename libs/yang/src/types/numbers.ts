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
