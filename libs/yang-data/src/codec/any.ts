import { type Module, YangError } from '#yang';
import { isJsonObject } from '../json/text.js';
import { quoted } from '../tree/lookup.js';
import { type AnyNode, type Json, JsonNumber, type JsonObject } from '../tree/node.js';
import { escapeAttribute, escapeXml, type XmlElement } from '../xml/element.js';
import { parseXmlFragment } from '../xml/parser.js';

function elementToJson({ children, text }: XmlElement, module: Module | undefined, outer: Module): Json {
  if (children.length === 0) return text;
  const members = new Map<string, Json[]>();
  for (const child of children) {
    const own = child.namespace ? outer.schema.namespaces.get(child.namespace) : module;
    const name = own && own !== module ? `${own.name}:${child.name}` : child.name;
    const values = members.get(name) ?? [];
    members.set(name, values);
    values.push(elementToJson(child, own ?? module, outer));
  }
  return Object.fromEntries([...members].map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
}

/** With no schema to go by, XML values become strings, and only a repeated element becomes an array. */
export function anyAsJson({ content, schema }: AnyNode): Json {
  if (content.format === 'json') return content.json;
  const json = elementToJson(parseXmlFragment(content.xml), schema.module, schema.module);
  return schema.kind === 'anydata' && typeof json === 'string' && !json.trim() ? {} : json;
}

function membersToXml(members: JsonObject, outer: Module): string {
  let xml = '';
  for (const [member, value] of Object.entries(members)) {
    if (value === undefined || member.startsWith('@')) continue;
    const [, prefix, name] = /^(?:([\w.-]+):)?([A-Za-z_][\w.-]*)$/.exec(member) ?? [];
    const module = prefix ? outer.schema.modules.get(prefix) : undefined;
    if (!name || (prefix && !module)) {
      const cause = name ? 'its module is not known' : 'it is not an XML name';
      throw new YangError('invalid-value', '', `the member ${quoted(member)} cannot be written as XML: ${cause}`);
    }
    const xmlns = module ? ` xmlns="${escapeAttribute(module.namespace)}"` : '';
    for (const item of Array.isArray(value) ? value : [value])
      xml += `<${name}${xmlns}>${jsonToXml(item, outer)}</${name}>`;
  }
  return xml;
}

function jsonToXml(json: Json, outer: Module): string {
  if (isJsonObject(json)) return membersToXml(json, outer);
  if (Array.isArray(json)) throw new YangError('invalid-value', '', 'an array with no name cannot be written as XML');
  return escapeXml(json instanceof JsonNumber ? json.text : String(json ?? ''));
}

export function anyAsXml({ content, schema }: AnyNode): string {
  return content.format === 'xml' ? content.xml : jsonToXml(content.json, schema.module);
}
