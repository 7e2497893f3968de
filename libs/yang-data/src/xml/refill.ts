import {
  type DataSchema,
  type InnerSchema,
  type LeafListSchema,
  type LeafSchema,
  type ListSchema,
  tryValue,
} from '#yang';
import { detached } from '../codec/strings.js';
import {
  type ChildNode,
  type InnerNode,
  joinKeys,
  keysOf,
  leafListNode,
  type LeafNode,
  leafNode,
  type ListNode,
  listNode,
} from '../tree/node.js';
import type { XmlScope } from './element.js';
import { findXmlChild } from './lookup.js';
import type { Stencil } from './stencil.js';

/** Makes a node from the texts of a document, or nothing if the decoder would have something to say about them. */
export type Refill<N> = (texts: readonly string[]) => N | undefined;

function fillAll<N>(parts: readonly Refill<N>[], texts: readonly string[]): N[] | undefined {
  const nodes = new Array<N>(parts.length);
  for (let i = 0; i < parts.length; i++) {
    const node = parts[i]!(texts);
    if (!node) return undefined;
    nodes[i] = node;
  }
  return nodes;
}

function leafRefill(schema: LeafSchema | LeafListSchema, hole: number | undefined, scope: XmlScope): Refill<LeafNode> {
  let lastText: string | undefined;
  let last: LeafNode | undefined;
  return (texts) => {
    const text = hole === undefined ? '' : texts[hole]!;
    if (text === lastText) return last;
    const value = tryValue(schema, schema.type, (lastText = detached(text)), scope);
    return (last = value && leafNode(schema, value));
  };
}

const sameKeys = ({ keys }: ListSchema, a: InnerNode, b: InnerNode): boolean =>
  a.children.every((child, i) => child === b.children[i] || !keys.includes(child.schema as LeafSchema));

function listRefill(schema: ListSchema, parts: readonly Refill<InnerNode>[]): Refill<ListNode> {
  let last: ListNode | undefined;
  return (texts) => {
    const entries = fillAll(parts, texts);
    if (!entries) return undefined;
    if (last?.entries.ranked().every(({ value }, i) => sameKeys(schema, value, entries[i]!))) {
      return (last = { kind: 'list', schema, entries: last.entries.transform((_value, _key, rank) => entries[rank]) });
    }
    const repeats =
      schema.keys.length && new Set(entries.map((entry) => joinKeys(keysOf(entry)))).size < entries.length;
    return repeats ? undefined : (last = listNode(schema, entries));
  };
}

function childRefill(schema: DataSchema, elements: readonly Stencil[]): Refill<ChildNode> | undefined {
  if (schema.kind === 'container' || schema.kind === 'list') {
    const parts = elements.map((element) => refillOf(schema, element));
    if (!parts.every((part) => part !== undefined)) return undefined;
    return (schema.kind === 'list' ? listRefill(schema, parts) : parts[0]) as Refill<ChildNode>;
  }
  if (schema.kind !== 'leaf' && (schema.kind !== 'leaf-list' || schema.config)) return undefined;
  const parts = elements.map(({ content, scope }) => leafRefill(schema, content[0] as number | undefined, scope));
  if (schema.kind === 'leaf') return parts[0];
  return (texts) => {
    const entries = fillAll(parts, texts);
    return entries && leafListNode(schema, entries);
  };
}

/**
 * For a stencil that the decoder has once taken without complaint: all that depends on the markup alone is then known
 * to be sound, and only values and keys are checked again. Nothing if it holds attributes or anydata.
 */
export function refillOf(schema: InnerSchema, { content }: Stencil): Refill<InnerNode> | undefined {
  const spaces = content.filter((item) => typeof item === 'number');
  const groups = new Map<DataSchema, Stencil[]>();
  for (const element of content.filter((item) => typeof item !== 'number')) {
    const child = findXmlChild(schema, element) as DataSchema | undefined;
    if (!child || element.attributes.length) return undefined;
    groups.set(child, [...(groups.get(child) ?? []), element]);
  }
  const parts = [...groups].sort(([a], [b]) => a.index - b.index).map((group) => childRefill(...group));
  if (!parts.every((part) => part !== undefined)) return undefined;
  return (texts) => {
    for (const hole of spaces) if (/[^ \t\n]/.test(texts[hole]!)) return undefined;
    const children = fillAll(parts, texts);
    return children && { kind: 'inner', schema, children };
  };
}
