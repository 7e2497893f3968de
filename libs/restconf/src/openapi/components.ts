import { isSecret } from '#datastore';
import { type DataSchema, type InnerSchema, schemaPath } from '#yang';
import { leafNode, toJson } from '#yang-data';
import { type JsonSchema, valueSchema } from './value-schema.js';

type Structured = Exclude<InnerSchema, { kind: 'root' }>;

export const refTo = (kind: 'schemas' | 'parameters' | 'responses', name: string): JsonSchema => ({
  $ref: `#/components/${kind}/${name}`,
});

export function objectOf(properties: Record<string, JsonSchema>, required = Object.keys(properties)): JsonSchema {
  return { type: 'object', properties, required: required.length ? required : undefined };
}

/** Only what is needed whatever else the data holds: a `when` or a choice can excuse a mandatory leaf. */
function isRequired(node: DataSchema): boolean {
  if (node.kind !== 'leaf') return false;
  return node.isKey || (node.mandatory && node.when.length === 0 && node.parent.kind !== 'case' && !isState(node));
}

/** In operations and notifications everything is `config false`, and none of it is state. */
function isState(node: DataSchema): boolean {
  let top: DataSchema['dataParent'] = node.dataParent;
  while (top.kind === 'container' || top.kind === 'list') top = top.dataParent;
  return !node.config && top.kind === 'root';
}

/** The `components.schemas` of one document: one for each container and list entry that its paths reach. */
export class Components {
  readonly schemas = new Map<string, JsonSchema>();
  private readonly names = new Map<Structured, string>();

  /** A name that OpenAPI allows, and that no other node has. */
  private nameOf(node: Structured): string {
    let name = this.names.get(node);
    if (name) return name;
    name = schemaPath(node).slice(1).replace(/[:/]/g, '.');
    while (this.schemas.has(name)) name += '_';
    this.names.set(node, name);
    this.schemas.set(name, {});
    const properties = Object.fromEntries(node.dataChildren.map((child) => [child.member, this.valueOf(child)]));
    const required = node.dataChildren.filter(isRequired).map(({ member }) => member);
    this.schemas.set(name, { ...objectOf(properties, required), description: node.description });
    return name;
  }

  /** A document that names the node, as a body or a reply has it. For a list it holds one entry. */
  documentOf(node: DataSchema | Structured): JsonSchema {
    const value =
      node.kind === 'list'
        ? { type: 'array', items: refTo('schemas', this.nameOf(node)), minItems: 1, maxItems: 1 }
        : 'dataChildren' in node
          ? refTo('schemas', this.nameOf(node))
          : this.valueOf(node);
    return objectOf({ [`${node.module.name}:${node.name}`]: value });
  }

  /** A document with any number of a list's entries. */
  allOf(node: DataSchema): JsonSchema {
    return objectOf({ [node.qname]: { ...this.valueOf(node), readOnly: undefined } });
  }

  private valueOf(node: DataSchema): JsonSchema {
    const notes = { readOnly: isState(node) || undefined, deprecated: node.status !== 'current' || undefined };
    if (node.kind === 'container') return { ...refTo('schemas', this.nameOf(node)), ...notes };
    if (node.kind === 'list') return { type: 'array', items: refTo('schemas', this.nameOf(node)), ...notes };
    const { description } = node;
    if (node.kind !== 'leaf' && node.kind !== 'leaf-list') {
      return { type: node.kind === 'anydata' ? 'object' : undefined, description, ...notes };
    }
    const value = isSecret(node) ? { type: 'string', format: 'password' } : valueSchema(node.module.schema, node.type);
    const said = { description, 'x-units': node.units, ...notes };
    if (node.kind === 'leaf-list') return { type: 'array', items: value, ...said };
    return { ...value, default: node.default && toJson(leafNode(node, node.default)), ...said };
  }
}
