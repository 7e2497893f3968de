import { type DataSchema, type InnerSchema, type LeafListSchema, type LeafSchema, parseValue, YangError } from '#yang';
import {
  childOf,
  type DataNode,
  Entries,
  type InnerNode,
  innerNode,
  isKeyLeaf,
  joinKeys,
  type LeafNode,
  type ListNode,
  prune,
  withEntries,
  type XmlElement,
} from '#yang-data';
import { NETCONF_NS, NMDA_NS, NOTIFICATION_NS } from '../wire/capabilities.js';

/** One element of a subtree filter (RFC 6241 §6), resolved against the schema. */
export interface Selector {
  /** For a content match node: the canonical value. */
  readonly value?: string;
  /** Attribute match expressions, as annotations by `module:name`. */
  readonly attributes?: readonly (readonly [string, string])[];
  /** The content match nodes among the children, which must all hold. */
  readonly matches: readonly { readonly schema: DataSchema | undefined; readonly value: string | undefined }[];
  /** What is selected of the children; nothing means all of them. */
  readonly children: Map<DataSchema, Selector[]> | undefined;
}

const EVERYTHING: Selector = { matches: [], children: undefined };

/** RFC 6241 §6.2.1: no namespace matches any. One merely inherited from the request's envelope is taken the same way. */
const ANY_NAMESPACE = ['', NETCONF_NS, NOTIFICATION_NS, NMDA_NS];

export function namesNode({ name, namespace }: XmlElement, schema: Pick<DataSchema, 'name' | 'module'>): boolean {
  return name === schema.name && (namespace === schema.module.namespace || ANY_NAMESPACE.includes(namespace));
}

function canonical(schema: LeafSchema | LeafListSchema, { text, scope }: XmlElement): string | undefined {
  // §6.2.5 ignores the white space around a value, yet a key may really have some.
  const isKey = schema.kind === 'leaf' && schema.isKey && schema.type.kind === 'string' && !text.includes('\n');
  try {
    return parseValue(schema, isKey ? text : text.trim(), scope).value;
  } catch (error) {
    if (error instanceof YangError) return undefined;
    throw error;
  }
}

function resolve(element: XmlElement, schema: DataSchema): Selector {
  const selector = 'dataChildren' in schema && element.children.length > 0 ? selectorFor(schema, element) : EVERYTHING;
  const { namespaces } = schema.module.schema;
  const attributes = element.attributes
    .filter(({ namespace }) => namespace !== NETCONF_NS)
    .map(({ namespace, name, value }) => [`${namespaces.get(namespace)?.name}:${name}`, value] as const);
  return attributes.length > 0 ? { ...selector, attributes } : selector;
}

/** The selector for a node of `parent` whose filter is the children of `element`. */
export function selectorFor(parent: InnerSchema, element: XmlElement): Selector {
  const matches: Selector['matches'][number][] = [];
  const children = new Map<DataSchema, Selector[]>();
  const add = (schema: DataSchema, selector: Selector): unknown =>
    children.get(schema)?.push(selector) ?? children.set(schema, [selector]);
  for (const child of element.children) {
    const named = parent.dataChildren.filter((schema) => namesNode(child, schema));
    if (child.children.length > 0 || !child.text.trim()) {
      for (const schema of named) add(schema, resolve(child, schema));
      continue;
    }
    const schema = named.find((each) => each.kind === 'leaf' || each.kind === 'leaf-list');
    const value = schema && canonical(schema, child);
    matches.push({ schema, value });
    if (schema) add(schema, { ...resolve(child, schema), value });
  }
  // §6.2.5: content match nodes alone select all their siblings. §6.4.2: an empty filter selects nothing.
  return { matches, children: matches.length > 0 && matches.length === element.children.length ? undefined : children };
}

function accepts({ value, attributes, matches }: Selector, node: Exclude<DataNode, { entries: unknown }>): boolean {
  if (attributes?.some(([name, wanted]) => node.meta?.get(name) !== wanted)) return false;
  if (node.kind !== 'inner') return value === undefined || (node as LeafNode).value === value;
  return matches.every((match) => {
    const child = match.schema && childOf(node, match.schema);
    if (!child || match.value === undefined) return false;
    return child.kind === 'leaf-list' ? !!child.entries.find(match.value) : (child as LeafNode).value === match.value;
  });
}

/** The key of the one entry that a selector can accept, if it gives them all. */
function keyIn({ schema }: ListNode, { matches }: Selector): string | undefined {
  const values = schema.keys.map((key) => matches.find((match) => match.schema === key)?.value);
  return values.length > 0 && values.every((value) => value !== undefined) ? joinKeys(values) : undefined;
}

function selectEntries(list: ListNode, selectors: readonly Selector[], depth: number): DataNode | undefined {
  const byKey = new Map<string, Selector[]>();
  const general: Selector[] = [];
  for (const selector of selectors) {
    const key = keyIn(list, selector);
    if (key === undefined) general.push(selector);
    else if (!byKey.get(key)?.push(selector)) byKey.set(key, [selector]);
  }
  const named = (): typeof list.entries =>
    Entries.fromRanked(
      [...byKey.keys()].flatMap((key) => list.entries.find(key) ?? []).sort((a, b) => a.rank - b.rank),
    );
  const selected = (general.length > 0 ? list.entries : named()).transform(
    (entry, key) =>
      select(entry, byKey.has(key) ? [...general, ...byKey.get(key)!] : general, depth) as InnerNode | undefined,
  );
  return withEntries(list, selected);
}

/** The part of a node that any of the selectors selects, in the node's own order. Entries always keep their keys. */
export function select(node: DataNode, selectors: readonly Selector[], depth = Infinity): DataNode | undefined {
  if (selectors.includes(EVERYTHING)) return prune(node, { depth });
  if (node.kind === 'list') return selectEntries(node, selectors, depth);
  if (node.kind === 'leaf-list') {
    return withEntries(
      node,
      node.entries.transform((entry) => select(entry, selectors) as LeafNode | undefined),
    );
  }
  const accepted = selectors.filter((selector) => accepts(selector, node));
  if (accepted.length === 0) return undefined;
  if (node.kind !== 'inner' || accepted.some(({ children }) => !children)) return prune(node, { depth });
  let found = false;
  const kept = node.children.flatMap((child) => {
    const below = accepted.flatMap(({ children }) => children!.get(child.schema) ?? []);
    const selected = below.length > 0 ? select(child, below, depth) : undefined;
    found ||= selected !== undefined;
    return selected ?? (isKeyLeaf(child) ? child : []);
  });
  return found ? innerNode(node.schema, kept, node.meta) : undefined;
}
