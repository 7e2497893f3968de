import type { LeafListSchema, LeafSchema, NamedSchema, ParentSchema, ScalarType, Schema, Type } from '#yang';
import { moduleNamed } from '../codec/annotations.js';
import { findChild } from '../tree/lookup.js';
import { quoteLiteral } from '../tree/path.js';
import { escapeAttribute } from './element.js';

interface InstanceSegment {
  readonly name: string;
  /** `name` is `.` for a leaf-list's value, and absent for a position. */
  readonly predicates: { readonly name: string | undefined; readonly value: string }[];
}

/** The syntax of an instance-identifier (RFC 7950 §9.13), or nothing if the text has another. */
function splitInstancePath(text: string): InstanceSegment[] | undefined {
  const token = /\/([\w.:-]+)|\[\s*(?:(\d+)|([\w.:-]+)\s*=\s*(?:'([^']*)'|"([^"]*)"))\s*\]/y;
  const segments: InstanceSegment[] = [];
  while (token.lastIndex < text.length) {
    const match = token.exec(text);
    if (!match) return text === '/' ? [] : undefined;
    if (match[1]) segments.push({ name: match[1], predicates: [] });
    else if (!segments.at(-1)?.predicates.push({ name: match[3], value: (match[2] ?? match[4] ?? match[5])! })) return;
  }
  return segments;
}

function mayBeIdentity(type: Type): boolean {
  if (type.kind === 'union') return type.members.some(mayBeIdentity);
  return type.kind === 'leafref' ? mayBeIdentity(type.target.type) : type.kind === 'identityref';
}

/** Gives XML prefixes to the modules that one element's value and attributes name. */
export class XmlPrefixes {
  private readonly byNamespace = new Map<string, string>();

  constructor(private readonly schema: Schema) {}

  /** The `xmlns:` attributes for all prefixes given so far, each after a space. */
  get declarations(): string {
    let text = '';
    for (const [namespace, prefix] of this.byNamespace) text += ` xmlns:${prefix}="${escapeAttribute(namespace)}"`;
    return text;
  }

  /** The module's own prefix where it is free: some devices ignore declarations in paths and know only that one. */
  prefixOf({ prefix, namespace }: { readonly prefix: string; readonly namespace: string }): string {
    const known = this.byNamespace.get(namespace);
    if (known) return known;
    const taken = [...this.byNamespace.values()];
    while (taken.includes(prefix) || /^xml/i.test(prefix)) prefix = `_${prefix}`;
    this.byNamespace.set(namespace, prefix);
    return prefix;
  }

  /** A canonical value in its XML form, not yet escaped. */
  value(kind: ScalarType['kind'], value: string): string {
    return kind === 'identityref' ? this.name(value) : kind === 'instance-identifier' ? this.path(value) : value;
  }

  /** An RFC 7951 instance-identifier with a prefix on every name (RFC 7950 §9.13.2). It need not fit the schema. */
  path(text: string): string {
    const segments = splitInstancePath(text);
    if (!segments?.length) return text;
    let module = '';
    let node: ParentSchema | NamedSchema | undefined = this.schema.root;
    let xml = '';
    for (const { name, predicates } of segments) {
      if (name.includes(':')) module = name.slice(0, name.indexOf(':'));
      const qualify = (local: string): string => this.name(local.includes(':') ? local : `${module}:${local}`);
      node = childIn(node, name);
      xml += `/${node && 'module' in node ? `${this.prefixOf(node.module)}:${node.name}` : qualify(name)}`;
      for (const { name: key, value } of predicates) {
        if (key === undefined) xml += `[${value}]`;
        else {
          const leaf = (key === '.' ? node : childIn(node, key)) as LeafSchema | LeafListSchema | undefined;
          const isIdentity = leaf?.type && mayBeIdentity(leaf.type) && leaf.module.schema.identities.has(value);
          xml += `[${key === '.' ? key : qualify(key)}=${quoteLiteral(isIdentity ? this.name(value) : value)}]`;
        }
      }
    }
    return xml;
  }

  private name(qname: string): string {
    const colon = qname.indexOf(':');
    const module = moduleNamed(this.schema, qname.slice(0, colon));
    return module ? this.prefixOf(module) + qname.slice(colon) : qname.slice(colon + 1);
  }
}

function childIn(parent: ParentSchema | NamedSchema | undefined, name: string): NamedSchema | undefined {
  return parent && 'dataChildren' in parent ? findChild(parent, name) : undefined;
}
