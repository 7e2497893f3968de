import type { Schema } from '#yang';
import { Flattener } from '../events/flatten.js';
import type { Rule } from '../model.generated.js';
import { BUILT_IN_RULES } from './built-in-rules.js';

const MAX_FLATTENERS = 1000;

/** `*` stands for any text. It never backtracks, as a regular expression would. */
function matchesGlob(glob: string, text: string): boolean {
  const [first, ...rest] = glob.split('*');
  const last = rest.pop();
  if (last === undefined) return glob === text;
  if (!text.startsWith(first!)) return false;
  let at = first!.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

export const isChosen = (globs: readonly string[] | undefined, nodeId: string): boolean =>
  !globs || globs.some((glob) => matchesGlob(glob, nodeId));

/** The configured rules together with the built-in ones. */
export class Rules {
  private readonly rules: readonly Rule[];
  private readonly flatteners = new Map<string, Flattener>();

  constructor(configured: readonly Rule[]) {
    const builtIn = BUILT_IN_RULES.filter(({ name }) => !configured.some((rule) => rule.name === name));
    this.rules = [...configured, ...builtIn].filter(({ enabled }) => enabled !== false);
  }

  for(nodeId: string, { modules }: Schema): Rule[] {
    return this.rules.filter(
      ({ device, module }) =>
        isChosen(device, nodeId) && (module?.some((name) => modules.get(name)?.implemented) ?? true),
    );
  }

  /** With the hints of all these rules. Devices share it, and with it what it has worked out about their schema. */
  flattener(rules: readonly Rule[]): Flattener {
    const key = rules.map(({ name }) => name).join(' ');
    let flattener = this.flatteners.get(key);
    if (flattener) return flattener;
    flattener = new Flattener({
      label: rules.flatMap(({ label }) => label ?? []),
      measure: rules.flatMap(({ measure }) => measure ?? []),
    });
    if (this.flatteners.size < MAX_FLATTENERS) this.flatteners.set(key, flattener);
    return flattener;
  }
}
