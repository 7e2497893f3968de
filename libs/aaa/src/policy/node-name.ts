import { type LeafListSchema, type LeafSchema, type NamedSchema, parseValue, YangError } from '#yang';
import { findChild } from '#yang-data';
import { type Glob, percentDecoded } from './glob.js';

/** A node of a schema that is not at hand, as a canonical path spells it. */
export interface SpelledNode {
  readonly kind: 'spelled';
  readonly name: string;
  readonly member: string;
  readonly qname: string;
  readonly keyCount: number;
}

/** What a step of a path names. */
export type NodeName = NamedSchema | SpelledNode;

export interface NamedStep {
  readonly schema: NodeName;
  readonly keys?: readonly string[];
}

/** The steps of a canonical path, as far as its text alone tells them. */
export function spelledSteps(apiPath: string): NamedStep[] {
  let module = '';
  return (apiPath.match(/[^/]+/g) ?? []).map((segment) => {
    const [member = '', keyText] = segment.split('=');
    const name = member.slice(member.indexOf(':') + 1);
    if (name !== member) module = member.slice(0, member.indexOf(':'));
    const keys = keyText?.split(',').map(percentDecoded);
    return { schema: { kind: 'spelled', name, member, qname: `${module}:${name}`, keyCount: keys?.length ?? 0 }, keys };
  });
}

function keyLeavesOf(node: NodeName): readonly (LeafSchema | LeafListSchema)[] {
  return node.kind === 'list' ? node.keys : node.kind === 'leaf-list' ? [node] : [];
}

export const keyCountOf = (node: NodeName): number =>
  node.kind === 'spelled' ? node.keyCount : keyLeavesOf(node).length;

/** A name in a pattern means what it would mean in a URL. One that would be ambiguous there means each candidate. */
export function isNamedBy(node: NodeName, name: Glob): boolean {
  const { literal } = name;
  if (name.matches(node.member) || name.matches(node.qname)) return true;
  if (literal === undefined || literal.slice(literal.indexOf(':') + 1) !== node.name) return false;
  const prefix = literal.slice(0, Math.max(0, literal.indexOf(':')));
  if (node.kind === 'spelled') return prefix === '';
  if (node.module.schema.modules.has(prefix)) return false;
  return (findChild(node.dataParent, literal, true) ?? node) === node;
}

/** A key as the data holds it: `007` is the number `7`. */
export function canonicalKey(node: NodeName, index: number, text: string): string {
  const leaf = keyLeavesOf(node)[index];
  try {
    return leaf ? parseValue(leaf, text).value : text;
  } catch (error) {
    if (error instanceof YangError) return text;
    throw error;
  }
}
