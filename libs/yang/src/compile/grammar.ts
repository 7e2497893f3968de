import type { Steps } from '../steps.js';
import type { Parsed } from '../syntax/parsed.js';
import type { Reporter } from './reporter.js';

/** Returns whether the module can be used. */
export function* checkGrammar(root: Parsed, reporter: Reporter): Steps<boolean> {
  yield;
  const needed = root.keyword === 'module' ? 'namespace' : 'belongs-to';
  if (!root.find(needed)) reporter.error(root, `"${root.keyword}" needs a "${needed}"`, `the ${root.keyword}`);
  return root.find(needed) !== undefined;
}
