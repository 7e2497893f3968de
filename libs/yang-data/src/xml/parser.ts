import { StringDecoder } from 'node:string_decoder';
import { SaxesParser, type SaxesTagNS } from 'saxes';
import { YangError } from '#yang';
import { ElementBuilder, type XmlAttribute, type XmlElement, XmlScope, type XmlSink, type XmlTag } from './element.js';

export const MAX_XML_DEPTH = 256;

const NO_ATTRIBUTES: readonly XmlAttribute[] = [];
const DOCUMENT: XmlTag = { name: '', prefix: '', namespace: '', attributes: NO_ATTRIBUTES, scope: new XmlScope({}) };
const NO_DTD = 'a document type declaration (DTD) is not allowed';

/** Feeds a sink from text. A fragment may have any number of top-level elements. */
class XmlReader {
  private readonly saxes: SaxesParser<{ xmlns: true; fragment: boolean }>;
  private readonly scopes = [DOCUMENT.scope];

  constructor(sink: XmlSink, fragment: boolean) {
    const saxes = (this.saxes = new SaxesParser({ xmlns: true, fragment }));
    saxes.on('error', ({ message }) =>
      this.fail(/doctype/i.test(message) ? NO_DTD : message.replace(/^\d+:\d+: |\.$/g, '')),
    );
    saxes.on('doctype', () => this.fail(NO_DTD));
    saxes.on('opentag', (tag) => sink.open(this.enter(tag)));
    saxes.on('text', (text) => sink.text(text));
    saxes.on('cdata', (text) => sink.text(text));
    saxes.on('closetag', () => {
      this.scopes.pop();
      sink.close();
    });
  }

  write(text: string | null): void {
    this.saxes.write(text);
  }

  private enter(tag: SaxesTagNS): XmlTag {
    if (this.scopes.length > MAX_XML_DEPTH) this.fail(`nested more than ${MAX_XML_DEPTH} levels deep`);
    let attributes: XmlAttribute[] | undefined;
    let declares = false;
    for (const key in tag.attributes) {
      const { local, prefix, uri, value } = tag.attributes[key]!;
      if (key === 'xmlns' || prefix === 'xmlns') declares = true;
      else (attributes ??= []).push({ name: local, prefix, namespace: uri, value });
    }
    const outer = this.scopes[this.scopes.length - 1]!;
    const scope = declares ? new XmlScope(tag.ns, outer) : outer;
    this.scopes.push(scope);
    return { name: tag.local, prefix: tag.prefix, namespace: tag.uri, attributes: attributes ?? NO_ATTRIBUTES, scope };
  }

  private fail(cause: string): never {
    const message = `malformed XML at line ${this.saxes.line}, column ${this.saxes.column}: ${cause.slice(0, 200)}`;
    throw new YangError('malformed-message', '', message, { type: 'protocol' });
  }
}

/** Chooses a sink, such as an `XmlDecoder`, for the content of an element that has just opened. */
export type Divert = (element: XmlTag, ancestors: readonly XmlElement[]) => XmlSink | undefined;

/** Parses one document from chunks cut anywhere. A diverted element appears in the result with no content. */
export class XmlParser {
  private readonly tree = new ElementBuilder(DOCUMENT);
  private readonly reader: XmlReader;
  private utf8: StringDecoder | undefined;

  constructor(divert?: Divert) {
    const { tree } = this;
    let sink: XmlSink = tree;
    let depth = 0;
    const router: XmlSink = {
      open(tag) {
        sink.open(tag);
        if (sink !== tree) depth++;
        else sink = divert?.(tag, tree.stack.slice(1, -1)) ?? tree;
      },
      text: (text) => sink.text(text),
      close() {
        if (depth > 0) depth--;
        else sink = tree;
        sink.close();
      },
    };
    this.reader = new XmlReader(router, false);
  }

  write(chunk: string | Buffer): void {
    this.reader.write(typeof chunk === 'string' ? chunk : (this.utf8 ??= new StringDecoder()).write(chunk));
  }

  end(): XmlElement {
    if (this.utf8) this.reader.write(this.utf8.end());
    this.reader.write(null);
    return this.tree.element.children[0]!;
  }
}

/** Refuses a DTD and deep nesting. */
export function parseXml(text: string): XmlElement {
  const parser = new XmlParser();
  parser.write(text);
  return parser.end();
}

/** Feeds a sink any number of sibling elements, as a file of YANG data has them. */
export function readFragment(text: string, sink: XmlSink): void {
  const reader = new XmlReader(sink, true);
  // saxes takes no declaration in a fragment. Blanking it keeps the positions in messages right.
  reader.write(text.replace(/^\uFEFF?(?:\s*<\?xml\s[^>]*>)?/, (start) => start.replace(/[^\n]/g, ' ')));
  reader.write(null);
}

/** Any number of sibling elements, as the content of one element with no name. */
export function parseXmlFragment(text: string): XmlElement {
  const builder = new ElementBuilder(DOCUMENT);
  readFragment(text, builder);
  return builder.element;
}
