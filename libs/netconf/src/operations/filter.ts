import { type DataSchema, type InnerSchema, parseXPath, type RootSchema, type XPath } from '#yang';
import {
  attributeOf,
  bareNode,
  type DataNode,
  findXmlChild,
  fromXml,
  type InnerNode,
  innerNode,
  isKeyLeaf,
  joinKeys,
  parseXml,
  type Path,
  prune,
  selectXPath,
  testXPath,
  withEntries,
  type XmlElement,
} from '#yang-data';
import type { DeviceEvent } from '../device/streams.js';
import { refusal } from '../server/errors.js';
import { NETCONF_NS } from '../wire/capabilities.js';
import type { Call } from './parameters.js';
import { namesNode, select, selectorFor } from './subtree.js';

/** The children of `subtree` are the filter. */
export type Filter = { readonly subtree: XmlElement } | { readonly xpath: XPath } | undefined;

export function xpathFilter({ core }: Call, text: string, { scope }: XmlElement): Filter {
  const { schema, quirks } = core.model;
  const moduleOf = (prefix: string | undefined): string | undefined => {
    if (prefix === undefined) return undefined;
    if (quirks.has('own-xpath-prefixes')) return schema.allModules.find((module) => module.prefix === prefix)?.name;
    return schema.namespaces.get(scope.namespaceOf(prefix) ?? '')?.name;
  };
  return { xpath: parseXPath(text, moduleOf) };
}

/** The `filter` parameter of RFC 6241. */
export function filterOf(call: Call): Filter {
  const element = call.optional('filter');
  if (!element) return undefined;
  const attribute = (name: string): string | undefined =>
    attributeOf(element, name) ?? attributeOf(element, name, NETCONF_NS);
  const info = (name: string): Record<string, string> => ({ 'bad-attribute': name, 'bad-element': 'filter' });
  const type = attribute('type') ?? 'subtree';
  if (type === 'subtree') return { subtree: element };
  if (type !== 'xpath') throw refusal('bad-attribute', 'the type of a filter is subtree or xpath', info('type'));
  call.require('xpath', 'filter');
  const text = attribute('select');
  if (text === undefined) throw refusal('missing-attribute', 'an XPath filter needs "select"', info('select'));
  return xpathFilter(call, text, element);
}

/** The top-level nodes that the filter may select from. */
export function topsOf(filter: Filter, all: readonly DataSchema[]): readonly DataSchema[] {
  if (!filter || 'xpath' in filter) return all;
  const { children } = filter.subtree;
  if (children.some((child) => child.children.length === 0 && child.text.trim())) return all;
  return all.filter((schema) => children.some((child) => namesNode(child, schema)));
}

/** @param depth How many levels are kept of each selected node, itself included (RFC 8526 §3.1.1). */
export function applyFilter(root: InnerNode, filter: Filter, depth = Infinity): InnerNode {
  if (!filter) return prune(root, { depth: depth + 1 });
  const selected =
    'xpath' in filter
      ? selectPaths(root, selectXPath(root, filter.xpath), 0, depth)
      : select(root, [selectorFor(root.schema, filter.subtree)], depth);
  return (selected as InnerNode | undefined) ?? innerNode(root.schema);
}

function groupBy<K>(paths: readonly Path[], keyOf: (path: Path) => K): Map<K, Path[]> {
  const groups = new Map<K, Path[]>();
  for (const path of paths) if (!groups.get(keyOf(path))?.push(path)) groups.set(keyOf(path), [path]);
  return groups;
}

/** The part of a node that lies on or below the paths, whose first `level` steps lead to it. */
function selectPaths(
  node: DataNode,
  paths: readonly Path[] | undefined,
  level: number,
  depth: number,
): DataNode | undefined {
  if (!paths) return undefined;
  if (node.kind === 'list' || node.kind === 'leaf-list') {
    const byKey = groupBy(paths, (path) => joinKeys(path[level - 1]!.keys ?? []));
    const keep = <T extends DataNode>(entry: T, key: string): T | undefined =>
      selectPaths(entry, byKey.get(key), level, depth) as T | undefined;
    return withEntries(node, node.kind === 'list' ? node.entries.transform(keep) : node.entries.transform(keep));
  }
  if (node.kind !== 'inner' || paths.some(({ length }) => length === level)) return prune(node, { depth });
  const bySchema = groupBy(paths, (path) => path[level]!.schema);
  const selected = node.children.flatMap(
    (child) => selectPaths(child, bySchema.get(child.schema), level + 1, depth) ?? [],
  );
  const keys = node.children.filter((child) => isKeyLeaf(child) && !selected.includes(child));
  return selected.length > 0 ? innerNode(node.schema, [...keys, ...selected], node.meta) : undefined;
}

/** RFC 5277 §3.6: an event is sent whole if the filter selects anything of it. */
export function passes(filter: NonNullable<Filter>, { path, xml }: DeviceEvent, root: RootSchema): boolean {
  const event = parseXml(xml);
  const schema = findXmlChild((path.at(-1)?.schema as InnerSchema | undefined) ?? root, event);
  if (schema?.kind !== 'notification') return false;
  const body = fromXml(schema, event, { onUnknown: () => undefined });
  if ('xpath' in filter) return testXPath(body, filter.xpath, path);
  const matches = (element: XmlElement, level: number): boolean => {
    const step = path[level];
    if (!namesNode(element, step?.schema ?? schema)) return false;
    if (element.children.length === 0) return true;
    if (!step) return select(body, [selectorFor(schema, element)]) !== undefined;
    const holder = bareNode(step);
    const selector = selectorFor(holder.schema, element);
    if (!select(holder, [{ ...selector, children: undefined }])) return false;
    return !selector.children || element.children.some((child) => matches(child, level + 1));
  };
  return filter.subtree.children.some((element) => matches(element, 0));
}
