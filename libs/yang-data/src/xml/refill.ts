import {
  type DataSchema,
  type InnerSchema,
  type LeafListSchema,
  type LeafSchema,
  type ListSchema,
  tryValue,
} from '#yang';
import { keyOf } from '../codec/builder.js';
import { detached } from '../codec/strings.js';
import { Entries, type Ranked } from '../tree/entries.js';
import { type ChildNode, type InnerNode, leafListNode, type LeafNode, leafNode, type ListNode } from '../tree/node.js';
import type { XmlScope } from './element.js';
import { findXmlChild } from './lookup.js';
import type { Stencil } from './stencil.js';

/** Up to this many keys are quicker to compare than to hash. */
const FEW = 8;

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

function listRefill(schema: ListSchema, parts: readonly Refill<InnerNode>[]): Refill<ListNode> {
  return (texts) => {
    const items = new Array<Ranked<InnerNode>>(parts.length);
    for (let rank = 0; rank < parts.length; rank++) {
      const value = parts[rank]!(texts);
      if (!value) return undefined;
      items[rank] = { key: schema.keys.length ? keyOf(schema, value) : `${rank + 1}`, rank, value };
    }
    return repeatsKey(items) ? undefined : { kind: 'list', schema, entries: Entries.fromRanked(items) };
  };
}

function repeatsKey(items: readonly Ranked<InnerNode>[]): boolean {
  if (items.length > FEW) return new Set(items.map(({ key }) => key)).size < items.length;
  for (let i = 1; i < items.length; i++) for (let j = 0; j < i; j++) if (items[i]!.key === items[j]!.key) return true;
  return false;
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
