import type { DataSchema, InnerSchema } from '#yang';
import { type Fields, findChild, isDataSchema, unknownChild } from '#yang-data';
import { badRequest, quoted } from '../http/refusal.js';

type Choice = Map<DataSchema, Choice>;

/** An empty choice is the whole subtree, so it outweighs any part of it. */
function add(choice: Choice, schema: DataSchema, below: Choice): void {
  const known = choice.get(schema);
  if (!known || below.size === 0) choice.set(schema, below);
  else if (known.size) for (const [child, grandchildren] of below) add(known, child, grandchildren);
}

/** RFC 8040 §4.8.3: `a/b;c(d;e)`, below `parent`, which is at `errorPath`. */
export function parseFields(parent: InnerSchema | DataSchema, text: string, errorPath: string): Fields {
  const tokens = text.match(/[/;()]|[^/;()]+/g) ?? [];
  let next = 0;
  const refuse = (wanted: string): never => {
    const found = next < tokens.length ? quoted(tokens[next]!) : 'the end';
    throw badRequest(`in "fields", expected ${wanted} and found ${found}; write it like a/b;c(d;e)`, errorPath);
  };
  const take = (token: string): boolean => tokens[next] === token && ++next > 0;

  const item = (owner: InnerSchema | DataSchema, choice: Choice): void => {
    const name = tokens[next];
    if (name === undefined || '/;()'.includes(name)) return refuse('a name');
    next++;
    if (!('dataChildren' in owner)) throw badRequest(`in "fields", "${owner.name}" has no children`, errorPath);
    const child = findChild(owner, name, true);
    if (!child || !isDataSchema(child)) {
      throw badRequest(`in "fields", ${unknownChild(owner, name, '').message}`, errorPath);
    }
    const below: Choice = new Map();
    if (take('/')) item(child, below);
    else if (take('(')) {
      items(child, below);
      if (!take(')')) refuse('")"');
    }
    add(choice, child, below);
  };
  const items = (owner: InnerSchema | DataSchema, choice: Choice): void => {
    do item(owner, choice);
    while (take(';'));
  };

  const fields: Choice = new Map();
  items(parent, fields);
  return next < tokens.length ? refuse('";"') : fields;
}
