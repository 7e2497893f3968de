import { type InnerSchema, type ParametersSchema, type Schema, YangError } from '#yang';
import {
  type ChildNode,
  type DataNode,
  decodeJson,
  type DecodeOptions,
  decodeXml,
  formatPath,
  fromJson,
  fromXml,
  type InnerNode,
  innerNode,
  isJsonObject,
  keysOf,
  parseJson,
  parseXml,
  type Path,
  unwrapJson,
  withoutServerAnnotations,
  type XmlElement,
} from '#yang-data';
import type { Format } from '../http/media.js';
import { badRequest, quoted } from '../http/refusal.js';

/** A body that is well-formed, and not yet checked against a schema. */
export type Document =
  | { readonly format: 'json'; readonly json: unknown }
  | { readonly format: 'xml'; readonly elements: readonly XmlElement[] };

export function parseDocument(text: string, format: Format): Document {
  return format === 'json' ? { format, json: parseJson(text) } : { format, elements: [parseXml(text)] };
}

const configAt = (base: Path): DecodeOptions => ({ base, lenient: true, configOnly: true });

/** The children of the node at `path` that a document holds. */
export function decodeChildren(schema: Schema, path: Path, document: Document): InnerNode {
  const parent = (path.at(-1)?.schema ?? schema.root) as InnerSchema;
  return withoutServerAnnotations(
    document.format === 'json'
      ? decodeJson(parent, document.json, configAt(path))
      : decodeXml(parent, document.elements, configAt(path)),
  );
}

/** RFC 8040 §4.5 wraps a whole datastore in `data`. Scripts also leave the wrapper out. */
function withoutDataWrapper(schema: Schema, document: Document): Document {
  if (document.format === 'xml') {
    const [top] = document.elements;
    const wrapped =
      top?.name === 'data' && !schema.root.child('data', schema.namespaces.get(top.namespace)?.name ?? '');
    return wrapped ? { format: 'xml', elements: top.children } : document;
  }
  const [only, ...others] = isJsonObject(document.json) ? Object.entries(document.json) : [];
  const wrapped = only && others.length === 0 && (only[0] === 'ietf-restconf:data' || only[0] === 'data');
  return wrapped ? { format: 'json', json: only[1] } : document;
}

/** The node at `path` itself, from a document that names it. */
export function decodeResource(schema: Schema, path: Path, document: Document): DataNode {
  const step = path.at(-1);
  if (!step) return decodeChildren(schema, path, withoutDataWrapper(schema, document));
  const base = path.slice(0, -1);
  let node: DataNode | undefined;
  if (document.format === 'json' && !hasAnnotations(document.json)) {
    node = fromJson(step.schema, unwrapJson(step.schema, document.json, configAt(base)), configAt(base));
  } else if (document.format === 'xml' && document.elements.length === 1) {
    node = fromXml(step.schema, document.elements[0]!, configAt(base));
  } else {
    const { children } = decodeChildren(schema, base, document);
    if (children.length === 1 && children[0]!.schema === step.schema) node = children[0];
  }
  if (!node) throw badRequest(`the data must be "${step.schema.qname}" and nothing else`, formatPath(path));
  node = withoutServerAnnotations(node);
  if (!step.keys || !('entries' in node)) return node;
  if (node.entries.size === 1) return node.entries.first()!;
  throw badRequest(`the path names one entry, but the data has ${node.entries.size}`, formatPath(path));
}

function hasAnnotations(json: unknown): boolean {
  return isJsonObject(json) && Object.keys(json).some((name) => name.startsWith('@'));
}

/** A child of the node at `parent` as the resources that it is made of: itself, or each entry that has a key. */
export function resourcesIn(parent: Path, child: ChildNode): { path: Path; node: DataNode }[] {
  const { schema } = child;
  if (!('entries' in child) || (schema.kind === 'list' && schema.keys.length === 0)) {
    return [{ path: [...parent, { schema }], node: child }];
  }
  return child.entries.values().map((node) => {
    const keys = node.kind === 'leaf' ? [node.value] : keysOf(node);
    return { path: [...parent, { schema, keys }], node };
  });
}

/** RFC 8040 §3.6.1. No body, or an empty object, is an input with nothing in it. */
export function decodeInput(input: ParametersSchema, path: Path, document: Document | undefined): InnerNode {
  const options = { base: path, lenient: true };
  if (!document) return innerNode(input);
  if (document.format === 'json') {
    if (isJsonObject(document.json) && Object.keys(document.json).length === 0) return innerNode(input);
    return fromJson(input, unwrapJson(input, document.json, options) ?? {}, options);
  }
  const element = document.elements[0]!;
  const { namespace } = input.module;
  if (element.name !== 'input' || (element.namespace !== namespace && element.namespace !== '')) {
    const found = `${quoted(element.name)} in ${quoted(element.namespace)}`;
    throw new YangError('unknown-element', '', `expected the element "input" in "${namespace}", not ${found}`);
  }
  return fromXml(input, element, options);
}
