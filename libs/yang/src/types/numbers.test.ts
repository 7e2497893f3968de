import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatDecimal, readShortDecimal, scaleDecimal } from './numbers.js';

it('reads a short decimal exactly as BigInts do', () => {
  let taken = 0;
  const digits = fc.string({ unit: fc.constantFrom(...'00001234599999'), maxLength: 9 });
  const texts = fc.tuple(fc.constantFrom('', '', '-', '+'), digits, fc.constantFrom('.', '.', '.', '', '..'), digits);
  const agrees = (parts: string[], fractionDigits: number) => {
    const short = readShortDecimal(parts.join(''), fractionDigits);
    if (!short) return;
    taken++;
    const scaled = scaleDecimal(parts.join(''), fractionDigits);
    expect([BigInt(short.scaled), short.canonical]).toEqual([scaled, formatDecimal(scaled, fractionDigits)]);
  };
  fc.assert(fc.property(texts, fc.integer({ min: 1, max: 18 }), agrees), { seed: 2, numRuns: 3000 });
  expect(taken).toBeGreaterThan(200);
});
