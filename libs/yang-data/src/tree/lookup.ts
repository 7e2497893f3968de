import { type DataSchema, type NamedSchema, type ParentSchema, type Schema, YangError } from '#yang';

/** A function of a schema object, computed once and freed with the schema. */
export function perSchema<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const cache = new WeakMap<K, V>();
  return (key) => {
    let value = cache.get(key);
    if (value === undefined) cache.set(key, (value = compute(key)));
    return value;
  };
}

export function schemaOf(node: ParentSchema | NamedSchema): Schema {
  return node.kind === 'root' ? node.schema : node.module.schema;
}

export function isDataSchema(node: NamedSchema): node is DataSchema {
  return node.kind !== 'rpc' && node.kind !== 'action' && node.kind !== 'notification';
}

function namedChildren(parent: ParentSchema): NamedSchema[] {
  const others = parent.children.filter((child) => ['rpc', 'action', 'notification'].includes(child.kind));
  return [...parent.dataChildren, ...(others as NamedSchema[])];
}

/** The children by RFC 7951 member name, and by qualified name. */
export const childrenByMember = perSchema((parent: ParentSchema) => {
  const members = new Map<string, NamedSchema>();
  for (const child of namedChildren(parent)) members.set(child.member, child).set(child.qname, child);
  return members;
});

export const childrenByLocalName = perSchema((parent: ParentSchema) => {
  const names = new Map<string, NamedSchema[]>();
  for (const child of namedChildren(parent)) names.set(child.name, [...(names.get(child.name) ?? []), child]);
  return names;
});

/** Leniently, a name with no prefix, or with one that names no module, is matched by its local part. */
export function findChild(parent: ParentSchema, name: string, lenient = false): NamedSchema | undefined {
  const exact = childrenByMember(parent).get(name);
  if (exact || !lenient) return exact;
  const colon = name.indexOf(':');
  if (colon >= 0 && schemaOf(parent).modules.has(name.slice(0, colon))) return undefined;
  const candidates = childrenByLocalName(parent).get(name.slice(colon + 1)) ?? [];
  return candidates.length === 1 ? candidates[0] : candidates.find((child) => child.member === child.name);
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + +(a[i] !== b[j])));
    row = next;
  }
  return row[b.length]!;
}

const MAX_QUOTED = 100;
const MAX_LISTED = 8;

/** Someone's text in quotes, cut short enough for a message. */
export const quoted = (text: string): string =>
  JSON.stringify(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}...` : text);

/** What the writer of an unknown name may have meant, as the end of a sentence. */
export function adviceOn(parent: ParentSchema, name: string): string {
  const local = name.slice(name.indexOf(':') + 1, MAX_QUOTED);
  const children = namedChildren(parent);
  const distances = children.map((child) => editDistance(local.toLowerCase(), child.name.toLowerCase()));
  const least = distances.reduce((a, b) => Math.min(a, b), Math.max(2, Math.floor(local.length / 3)));
  const nearest = children.filter((_, i) => distances[i] === least).slice(0, MAX_LISTED);
  if (nearest.length) return `did you mean ${nearest.map((child) => `"${child.member}"`).join(' or ')}?`;
  if (children.length === 0) return 'nothing is expected here';
  const names = children.slice(0, MAX_LISTED).map((child) => child.member);
  return `expected one of ${names.join(', ')}${children.length > MAX_LISTED ? ', ...' : ''}`;
}

export function unknownChild(parent: ParentSchema, name: string, path: string): YangError {
  return new YangError('unknown-element', path, `unknown node ${quoted(name)}; ${adviceOn(parent, name)}`, {
    info: { 'bad-element': name.slice(name.indexOf(':') + 1, MAX_QUOTED) },
  });
}
