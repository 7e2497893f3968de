import { expect, it } from 'vitest';
import { type Expression, parseXPath } from '../index.js';

const parse = (text: string) => parseXPath(text, (prefix) => (prefix === 'p' ? 'mod' : undefined)).expression;

function show(it: Expression): string {
  const predicates = (list) => list.map((predicate) => `[${show(predicate)}]`).join('');
  if (it.kind === 'literal' || it.kind === 'number') return JSON.stringify(it.value);
  if (it.kind === 'negate') return `(-${show(it.operand)})`;
  if (it.kind === 'binary') return `(${show(it.left)} ${it.operator} ${show(it.right)})`;
  if (it.kind === 'call') return `${it.name}(${it.args.map(show).join(', ')})`;
  if (it.kind === 'filter') return `{${show(it.primary)}}${predicates(it.predicates)}`;
  const steps = it.steps.map(({ axis, test, predicates: list }) => {
    const name = test.kind === 'name' ? `${test.module ? `${test.module}:` : ''}${test.name ?? '*'}` : `${test.kind}()`;
    return `${axis === 'child' ? '' : `${axis}::`}${name}${predicates(list)}`;
  });
  return `${it.from === 'context' ? '' : it.from === 'root' ? '/' : `${show(it.from)}/`}${steps.join('/')}`;
}

it.each([
  ['a or b and c = 1 + 2 * -3', '(a or (b and (c = (1 + (2 * (-3))))))'],
  ['1 - 2 - .5', '((1 - 2) - 0.5)'],
  ['a-b - c', '(a-b - c)'],
  ['div div div', '(div div div)'],
  ['* * p:*', '(* * mod:*)'],
  ['-a | b', '(-(a | b))'],
  ['a<=b!=c', '((a <= b) != c)'],
  ['/', '/'],
  ['/ = .', '(/ = self::node())'],
  ['//p:a/../@b', '/descendant-or-self::node()/mod:a/parent::node()/attribute::b'],
  ['ancestor-or-self :: a[1][b]/text()', 'ancestor-or-self::a[1][b]/text()'],
  ['current()/../a', 'current()/parent::node()/a'],
  ['(a | b)[last()]/c', '{(a | b)}[last()]/c'],
  [`concat("it's", '', text)`, 'concat("it\'s", "", text)'],
])('reads %s', (text, expected) => {
  expect(show(parse(text))).toBe(expected);
});

it.each([
  ['', 'found the end'],
  ['a/', 'found the end'],
  ['$x', 'no variables'],
  ['sideways::a', 'expected an axis'],
  ["count('a')", 'count() needs a node-set'],
  ['1 | a', '"|" needs a node-set'],
  ["'a'/b", '"/" needs a node-set'],
  ['concat(a)', 'at least 2 arguments'],
  ['a == b', 'found "="'],
  ['q:a', 'unknown prefix "q"'],
])('refuses %j', (text, cause) => {
  expect(() => parse(text)).toThrow(
    expect.objectContaining({ tag: 'invalid-value', message: expect.stringContaining(cause) }),
  );
});
