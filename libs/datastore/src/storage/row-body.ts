import { type DataSchema, type InnerSchema, type ListSchema, YangError } from '#yang';
import {
  childOf,
  type DataNode,
  fromJson,
  type InnerNode,
  innerNode,
  isJsonObject,
  isVoid,
  type Json,
  type JsonObject,
  mapChildren,
  parseJson,
  type Path,
  stringifyJson,
  toJson,
  withChild,
} from '#yang-data';
import type { SecretBox } from '#runtime';
import { holdsSecrets } from '../secrets.js';

const SEALED = '$sealed';

/** Each entry of such a list has a row of its own. */
export function isKeyedList(schema: DataSchema | InnerSchema): schema is ListSchema {
  return schema.kind === 'list' && schema.keys.length > 0;
}

function memberSchema(parent: DataSchema, member: string): DataSchema | undefined {
  return 'dataChildren' in parent ? parent.dataChildren.find((child) => child.member === member) : undefined;
}

function memberOf(json: JsonObject | undefined, member: string): Json | undefined {
  return json && Object.hasOwn(json, member) ? json[member] : undefined;
}

function mapMembers(json: JsonObject, change: (value: Json, member: string) => Json | undefined): JsonObject {
  const members = Object.entries(json).map(([member, value]) => [member, change(value!, member)] as const);
  return Object.fromEntries(members.filter(([, value]) => value !== undefined));
}

/** The part of a node that goes in its own row. */
export function ownPart(node: DataNode): DataNode {
  if (node.kind !== 'inner') return node;
  return mapChildren(node, (child) => (isKeyedList(child.schema) ? undefined : ownPart(child)));
}

/** The reverse of `ownPart`: a row's new content with the lists that `old` has below it. */
export function withNestedLists(own: DataNode, old: DataNode | undefined): DataNode {
  if (own.kind !== 'inner' || old?.kind !== 'inner') return own;
  return old.children.reduce((node: InnerNode, child) => {
    if (isKeyedList(child.schema)) return withChild(node, child.schema, child);
    if (child.schema.kind !== 'container') return node;
    const container = childOf(node, child.schema) ?? (child.schema.presence ? undefined : innerNode(child.schema));
    const filled = container && withNestedLists(container, child);
    return filled && !isVoid(filled) ? withChild(node, child.schema, filled) : node;
  }, own);
}

/** What `stored` has and `understood` lacks. */
function subtract(stored: Json, understood: Json | undefined): Json | undefined {
  if (understood === undefined) return stored;
  if (Array.isArray(stored) && Array.isArray(understood)) {
    const present = new Set(understood.map((item) => stringifyJson(item)));
    const lost = stored.filter((item) => !present.has(stringifyJson(item)));
    return lost.length ? lost : undefined;
  }
  if (!isJsonObject(stored) || !isJsonObject(understood) || SEALED in stored) return undefined;
  const rest = mapMembers(stored, (value, member) => subtract(value, memberOf(understood, member)));
  return Object.keys(rest).length ? rest : undefined;
}

/** Adds a residue back, except where the user has since written that member or deleted its container. */
function graft(schema: DataSchema | undefined, json: Json | undefined, residue: Json): Json | undefined {
  if (Array.isArray(json) && Array.isArray(residue)) return [...json, ...residue];
  if (!schema || !isJsonObject(residue) || !('dataChildren' in schema)) return json ?? residue;
  if (json === undefined && schema.kind === 'container' && schema.presence) return undefined;
  if (json !== undefined && !isJsonObject(json)) return json;
  return {
    ...json,
    ...mapMembers(residue, (value, member) => graft(memberSchema(schema, member), memberOf(json, member), value)),
  };
}

export interface DecodedBody {
  readonly node: DataNode | undefined;
  /** The stored JSON that today's schema has no place for, and why. */
  readonly residue?: { readonly json: Json; readonly problem: YangError };
}

/** The text of a row: RFC 7951 JSON, with each secret as `{"$sealed": "..."}`. */
export class RowBodies {
  constructor(private readonly secrets: SecretBox) {}

  encode(schema: DataSchema, own: DataNode | undefined, residue?: Json): string | null {
    let json = own && this.seal(schema, toJson(own));
    if (residue !== undefined) json = graft(schema, json, residue);
    return json === undefined ? null : stringifyJson(json);
  }

  decode(path: Path, body: string): DecodedBody {
    const { schema } = path.at(-1)!;
    const stored = parseJson(body);
    let problem: YangError | undefined;
    let node: DataNode | undefined;
    const onUnknown = (error: YangError): void => void (problem ??= error);
    try {
      node = fromJson(schema, this.unseal(schema, stored), { base: path.slice(0, -1), configOnly: true, onUnknown });
    } catch (error) {
      if (!(error instanceof YangError)) throw error;
      onUnknown(error);
    }
    const json = problem && subtract(stored, node && this.seal(schema, toJson(node)));
    return json === undefined ? { node } : { node, residue: { json, problem: problem! } };
  }

  private seal(schema: DataSchema | undefined, json: Json): Json {
    if (!schema || !holdsSecrets(schema)) return json;
    if (!('dataChildren' in schema)) return { [SEALED]: this.secrets.seal(stringifyJson(json)) };
    if (Array.isArray(json)) return json.map((entry) => this.seal(schema, entry));
    return mapMembers(json as JsonObject, (value, member) => this.seal(memberSchema(schema, member), value));
  }

  private unseal(schema: DataSchema | undefined, json: Json): Json {
    if (!schema || schema.kind === 'anydata' || schema.kind === 'anyxml') return json;
    if (Array.isArray(json)) return json.map((entry) => this.unseal(schema, entry));
    if (!isJsonObject(json)) return json;
    const sealed = json[SEALED];
    if (typeof sealed === 'string') return parseJson(this.secrets.unseal(sealed));
    return mapMembers(json, (value, member) => this.unseal(memberSchema(schema, member), value));
  }
}
