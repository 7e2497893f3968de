import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compilePattern } from './matcher.js';
import { compileXsd } from './xspattern.js';

it.each([
  { pattern: 'a|bc', yes: ['a', 'bc'], no: ['ac', 'abc', ''] },
  { pattern: '^a$', yes: ['^a$'], no: ['a'] },
  { pattern: '.', yes: ['😀', '\u2028'], no: ['\n', '\r', 'ab'] },
  { pattern: '[a-z-[aeiou]]+', yes: ['xyz'], no: ['xa'] },
  { pattern: '[^a-[b]]', yes: ['c'], no: ['a', 'b'] },
  { pattern: '[-+a-]', yes: ['-', '+', 'a'], no: [','] },
  { pattern: String.raw`\d\w\s\S`, yes: ['٣é\t_'], no: ['1_ a', '1a\u00A0a'] },
  { pattern: String.raw`\i\c*`, yes: ['a-1', ':é'], no: ['1a', 'a b'] },
  { pattern: String.raw`\p{IsBasicLatin}\P{L}\p{Lu}`, yes: ['a1Ж'], no: ['é1A', 'aaA'] },
  { pattern: String.raw`\/\:(?:x)+?{`, yes: ['/:xx{'], no: ['/:{'] },
  { pattern: '(a{2}){2,}b{0}', yes: ['aaaa', 'aaaaaa'], no: ['aa', 'aaaaa', 'aaaab'] },
  { pattern: 'a{1,4096}', yes: ['a'.repeat(4096)], no: ['a'.repeat(4097)] },
  { pattern: '(a*)*(a|a)+b', yes: ['aab'], no: ['a'.repeat(1_000_000)] },
])('matches $pattern', ({ pattern, yes, no }) => {
  const matches = compilePattern(pattern);
  expect(yes.map(matches)).toEqual(yes.map(() => true));
  expect(no.map(matches)).toEqual(no.map(() => false));
});

it('stays right when a pattern has more states than are remembered', () => {
  const matches = compilePattern('[ab]*a[ab]{14}');
  const letters = fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 200, maxLength: 300 });
  fc.assert(
    fc.property(letters, (value) => matches(value) === (value.at(-15) === 'a')),
    { seed: 1, numRuns: 50 },
  );
});

it('agrees with an independent implementation', () => {
  const { regex } = fc.letrec<Record<string, string>>((tie) => ({
    atom: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b', '.', '[ab]', '[^a]', '\\d', '[a-c-[b]]'),
      tie('regex').map((it) => `(${it})`),
    ),
    piece: fc
      .tuple(tie('atom'), fc.constantFrom('', '', '?', '*', '+', '{2}', '{0,2}', '{1,}'))
      .map((it) => it.join('')),
    regex: fc
      .array(fc.array(tie('piece'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((it) => it.map((branch) => branch.join('')).join('|')),
  }));
  const values = fc.array(fc.string({ unit: fc.constantFrom(...'abc1'), maxLength: 5 }), { minLength: 10 });
  fc.assert(
    fc.property(regex, values, (pattern, texts) => {
      const theirs = compileXsd(pattern);
      expect(texts.map(compilePattern(pattern))).toEqual(texts.map((text) => theirs(text)));
    }),
    { seed: 1, numRuns: 200 },
  );
});
