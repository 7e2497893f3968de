import fc from 'fast-check';
import { expect, it } from 'vitest';
import { inStrands } from './strands.js';

const message = fc.record({
  topic: fc.constant('t'),
  key: fc.constantFrom('a', 'b', 'c', 'd', ''),
  value: fc.nat(1200).map((length) => 'v'.repeat(length)),
});

it('keeps each key in one strand and in order, in requests that fit', () => {
  const deals = (messages) => {
    const strands = inStrands(messages, 1000);
    expect(strands.flat(2)).toHaveLength(messages.length);
    for (const strand of strands) {
      const keys = new Set(strand.flat().map(({ key }) => key));
      expect(strand.flat()).toEqual(messages.filter(({ key }) => keys.has(key)));
    }
    for (const request of strands.flat().filter(({ length }) => length !== 1)) {
      expect(request.map(({ value }) => value).join('').length).toBeLessThan(1000);
    }
  };
  fc.assert(fc.property(fc.array(message, { maxLength: 30, size: 'max' }), deals), { seed: 1 });
});

it('sends what fits one request as one', () => {
  const messages = ['a', 'b', 'c'].map((key) => ({ topic: 't', key, value: 'v' }));
  expect(inStrands(messages, 1000)).toEqual([[messages]]);
});
