import { escapeXml, type Json } from '#yang-data';
import type { Format } from './media.js';

/** A module whose documents belong to the protocol, and so are written whatever the target's schema is. */
export interface ProtocolModule {
  readonly name: string;
  readonly namespace: string;
}

const ietf = (name: string): ProtocolModule => ({ name, namespace: `urn:ietf:params:xml:ns:yang:${name}` });

export const IETF_RESTCONF = ietf('ietf-restconf');
export const IETF_YANG_PATCH = ietf('ietf-yang-patch');

/** A value that the two encodings write differently. `xml` is the whole element. */
export class Encoded {
  constructor(
    readonly json: Json,
    readonly xml: string,
  ) {}

  toJSON(): Json {
    return this.json;
  }
}

export type Content = Json | Encoded | undefined | readonly Content[] | { readonly [name: string]: Content };

// eslint-disable-next-line no-control-regex
const NOT_IN_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;

/** Any text, such as a message that quotes bad input, as the content of an element. */
export const xmlText = (text: string): string => escapeXml(text.replace(NOT_IN_XML, '\ufffd'));

export function xmlElement(name: string, content: Content, attributes = ''): string {
  if (content === undefined) return '';
  if (content instanceof Encoded) return content.xml;
  if (Array.isArray(content)) return content.map((item: Content) => xmlElement(name, item, attributes)).join('');
  if (content === null) return `<${name}${attributes}/>`;
  const inner =
    typeof content === 'object'
      ? Object.entries(content as Record<string, Content>).reduce(
          (xml, [child, value]) => xml + xmlElement(child, value),
          '',
        )
      : xmlText(String(content));
  return `<${name}${attributes}>${inner}</${name}>`;
}

/** A document of the protocol's own. Draft-02 leaves the module off the JSON member. */
export function protocolDocument(
  module: ProtocolModule,
  name: string,
  content: Content,
  { format, bare = false }: { readonly format: Format; readonly bare?: boolean },
): string {
  if (format === 'xml') return xmlElement(name, content, ` xmlns="${module.namespace}"`);
  return JSON.stringify({ [bare ? name : `${module.name}:${name}`]: content });
}
