import { YangError } from '../error.js';
import type { DataSchema, LeafListSchema, LeafSchema, RootSchema, Schema } from '../schema/schema.js';
import { quote } from '../syntax/diagnostic.js';
import { splitName } from '../syntax/parsed.js';
import type { ValueHints } from './type.js';

/** `keys` are canonical: a list's keys in `key` order, a leaf-list's value, or the position in a list with no key. */
export interface InstanceStep {
  readonly schema: DataSchema;
  readonly keys?: readonly string[];
}

/** Makes the value in a predicate canonical, or throws. */
export type KeyReader = (key: LeafSchema | LeafListSchema, text: string) => string;

const NAME = String.raw`(?:[A-Za-z_][\w.-]*:)?[A-Za-z_][\w.-]*`;
const STEP = new RegExp(`/(${NAME})`, 'y');
const PREDICATE = new RegExp(String.raw`\[\s*(?:(${NAME}|\.)\s*=\s*("[^"]*"|'[^']*')|([1-9]\d{0,14}))\s*\]`, 'y');

function fail(message: string): never {
  throw new YangError('invalid-value', '', message);
}

/** RFC 7950 §9.13 and RFC 7951 §6.11. The last step may be a whole list, as OpenDaylight allows. */
export function readSteps(
  schema: Schema,
  text: string,
  hints: ValueHints | undefined,
  read: KeyReader,
): InstanceStep[] {
  const steps: InstanceStep[] = [];
  let offset = 0;
  const match = (regex: RegExp): RegExpExecArray | null => {
    regex.lastIndex = offset;
    const found = regex.exec(text);
    if (found) offset = regex.lastIndex;
    return found;
  };
  const childOf = (parent: RootSchema | DataSchema, qualified: string): DataSchema => {
    const [prefix, name] = splitName(qualified);
    let module = prefix;
    if (prefix && hints?.namespaceOf) {
      module = schema.namespaces.get(hints.namespaceOf(prefix) ?? '')?.name ?? fail(`unknown prefix "${prefix}"`);
    }
    if (!module && parent.kind === 'root') fail(`the first node, "${name}", needs a prefix`);
    const child = 'child' in parent ? parent.child(name, module) : undefined;
    if (child && child.index >= 0) return child as DataSchema;
    fail(`there is no data node "${qualified}" ${parent.kind === 'root' ? 'at the top' : `in "${parent.name}"`}`);
  };
  do {
    const name = match(STEP)?.[1] ?? fail(`expected "/name" at ${quote(text.slice(offset))}`);
    const above = steps.at(-1);
    if (above?.schema.kind === 'list' && !above.keys) fail(`the list "${above.schema.name}" needs its keys`);
    const node = childOf(above?.schema ?? schema.root, name);
    const keys: (string | undefined)[] =
      node.kind === 'list' && node.keys.length ? node.keys.map(() => undefined) : [undefined];
    for (let predicate = match(PREDICATE); predicate; predicate = match(PREDICATE)) {
      const [whole, keyName, literal, position] = predicate;
      const key = keyName && (keyName === '.' ? node : childOf(node, keyName));
      let slot = -1;
      if (node.kind === 'list') slot = key ? node.keys.indexOf(key as LeafSchema) : node.keys.length ? -1 : 0;
      else if (node.kind === 'leaf-list' && key) slot = 0;
      if (slot < 0 || keys[slot] !== undefined) fail(`${quote(whole)} does not select an entry of "${node.name}"`);
      keys[slot] = position ?? read(key as LeafSchema, literal!.slice(1, -1));
    }
    if (keys.every((key) => key === undefined)) steps.push({ schema: node });
    else if (keys.includes(undefined)) fail(`the list "${node.name}" needs all its keys`);
    else steps.push({ schema: node, keys: keys as string[] });
  } while (offset < text.length);
  return steps;
}

const literalOf = (value: string): string => (value.includes("'") ? `"${value}"` : `'${value}'`);

function predicatesOf({ schema, keys }: InstanceStep): string {
  if (!keys) return '';
  if (schema.kind !== 'list') return `[.=${literalOf(keys[0]!)}]`;
  if (schema.keys.length === 0) return `[${keys[0]}]`;
  return schema.keys.map((key, i) => `[${key.member}=${literalOf(keys[i]!)}]`).join('');
}

/** In the form of RFC 7951: `/m:ports/port[name='a']`. */
export function formatInstanceIdentifier(steps: readonly InstanceStep[]): string {
  return steps.map((step) => `/${step.schema.member}${predicatesOf(step)}`).join('') || '/';
}
