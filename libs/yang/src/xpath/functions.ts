import type { Expression } from './expression.js';

type Signature = readonly [fewest: number, most: number, firstIsNodeSet?: true];

const SIGNATURES: readonly [names: string, Signature][] = [
  ['last position true false current', [0, 0]],
  ['count sum deref enum-value', [1, 1, true]],
  ['local-name namespace-uri name', [0, 1, true]],
  ['string string-length normalize-space number', [0, 1]],
  ['id boolean not lang floor ceiling round', [1, 1]],
  ['starts-with contains substring-before substring-after re-match', [2, 2]],
  ['derived-from derived-from-or-self bit-is-set', [2, 2, true]],
  ['substring', [2, 3]],
  ['translate', [3, 3]],
  ['concat', [2, Infinity]],
];

/** XPath 1.0 §4 and RFC 7950 §10. */
const FUNCTIONS = new Map(
  SIGNATURES.flatMap(([names, signature]) => names.split(' ').map((name) => [name, signature])),
);

export function isNodeSet(expression: Expression): boolean {
  if (expression.kind === 'call') return ['current', 'deref', 'id'].includes(expression.name);
  if (expression.kind === 'binary') return expression.operator === '|';
  return expression.kind === 'path' || expression.kind === 'filter';
}

/** What is wrong with a call, if anything. */
export function checkCall(name: string, args: readonly Expression[]): string | undefined {
  const signature = FUNCTIONS.get(name);
  if (!signature) return `unknown function ${name}()`;
  const [fewest, most, firstIsNodeSet] = signature;
  if (args.length < fewest || args.length > most) {
    const range = fewest === most ? `${most}` : most === Infinity ? `at least ${fewest}` : `${fewest} or ${most}`;
    return `${name}() takes ${range} argument${most === 1 ? '' : 's'}, not ${args.length}`;
  }
  return firstIsNodeSet && args[0] && !isNodeSet(args[0]) ? `${name}() needs a node-set` : undefined;
}
