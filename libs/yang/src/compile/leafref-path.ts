import type { Expression, LocationStep } from '../xpath/expression.js';

const isName = ({ axis, test }: LocationStep): boolean => axis === 'child' && test.kind === 'name' && !!test.name;
const isUp = ({ axis, test, predicates }: LocationStep): boolean =>
  axis === 'parent' && test.kind === 'node' && predicates.length === 0;

function upThenDown(
  steps: readonly LocationStep[],
  mustGoUp: boolean,
  isDown: (step: LocationStep) => boolean,
): boolean {
  const ups = steps.findIndex((step) => !isUp(step));
  return (mustGoUp ? ups > 0 : ups === 0) && steps.slice(ups).every(isDown);
}

function isKeyPredicate(predicate: Expression): boolean {
  if (predicate.kind !== 'binary' || predicate.operator !== '=') return false;
  const { left, right } = predicate;
  const isBare = (step: LocationStep): boolean => isName(step) && step.predicates.length === 0;
  if (left.kind !== 'path' || left.from !== 'context' || left.steps.length !== 1 || !isBare(left.steps[0]!))
    return false;
  if (right.kind !== 'path' || typeof right.from === 'string') return false;
  return right.from.kind === 'call' && right.from.name === 'current' && upThenDown(right.steps, true, isBare);
}

/** The key that a predicate of a leafref path tests. */
export function keyNameIn(predicate: Expression): string | undefined {
  const test =
    predicate.kind === 'binary' && predicate.left.kind === 'path' ? predicate.left.steps[0]?.test : undefined;
  return test?.kind === 'name' ? test.name : undefined;
}

export function withoutPredicates(path: Expression): Expression {
  return path.kind === 'path' ? { ...path, steps: path.steps.map((step) => ({ ...step, predicates: [] })) } : path;
}

/** The `path-arg` of RFC 7950 §14, and the `deref(…)/../leaf` form that ConfD and NSO modules use. */
export function isLeafrefPath(path: Expression): boolean {
  if (path.kind !== 'path') return false;
  const { from, steps } = path;
  if (typeof from !== 'string' && !(from.kind === 'call' && from.name === 'deref' && isLeafrefPath(from.args[0]!)))
    return false;
  return upThenDown(steps, from !== 'root', (step) => isName(step) && step.predicates.every(isKeyPredicate));
}

/** The modules that a leafref path names. */
export function modulesIn(path: Expression): string[] {
  if (path.kind === 'binary') return modulesIn(path.right);
  if (path.kind === 'call') return path.args.flatMap(modulesIn);
  if (path.kind !== 'path') return [];
  const named = path.steps.flatMap(({ test, predicates }) => [
    ...(test.kind === 'name' && test.module ? [test.module] : []),
    ...predicates.flatMap(modulesIn),
  ]);
  return typeof path.from === 'string' ? named : [...modulesIn(path.from), ...named];
}

/** The same path with `module` in every name that had no prefix. */
export function qualify(path: Expression, module: string): Expression {
  if (path.kind === 'binary') return { ...path, left: qualify(path.left, module), right: qualify(path.right, module) };
  if (path.kind !== 'path') return path;
  const steps = path.steps.map(({ axis, test, predicates }) => ({
    axis,
    test: test.kind === 'name' ? { ...test, module: test.module ?? module } : test,
    predicates: predicates.map((predicate) => qualify(predicate, module)),
  }));
  return { ...path, steps };
}
