import { detached } from '../codec/strings.js';
import type { XmlAttribute, XmlElement, XmlScope, XmlTag } from './element.js';
import { parseXml } from './parser.js';

/** How many characters of documents are remembered before all are forgotten. An attribute keeps its whole one alive. */
const MAX_REMEMBERED = 512 * 1024;
/** A pattern is ten times faster than taking a document apart, but costs as much to compile as this many documents. */
const USES_BEFORE_PATTERN = 50;
const MAX_PATTERN_HOLES = 256;
/** How many patterns each document is tried against. */
const MAX_RECENT = 4;

/** Text that stands for itself, and so needs no parsing. */
const PLAIN_TEXT = String.raw`([^<>&\]\x00-\x08\x0b-\x1f\ud800-\uffff]+)`;
const HOLE = new RegExp(`(?<!\\?)>${PLAIN_TEXT}<`);

/** An element with its texts cut out. A number is the place of one among the texts of the document. */
export interface Stencil extends XmlTag {
  readonly content: readonly (Stencil | number)[];
}

/** An element whose content is put together only if it is asked for. */
export class FilledStencil implements XmlElement {
  readonly name: string;
  readonly prefix: string;
  readonly namespace: string;
  readonly attributes: readonly XmlAttribute[];
  readonly scope: XmlScope;
  private filled: (XmlElement | string)[] | undefined;

  constructor(
    readonly stencil: Stencil,
    readonly texts: readonly string[],
  ) {
    this.name = stencil.name;
    this.prefix = stencil.prefix;
    this.namespace = stencil.namespace;
    this.attributes = stencil.attributes;
    this.scope = stencil.scope;
  }

  get content(): readonly (XmlElement | string)[] {
    const { stencil, texts } = this;
    return (this.filled ??= stencil.content.map((item) =>
      typeof item === 'number' ? texts[item]! : new FilledStencil(item, texts),
    ));
  }

  get children(): readonly XmlElement[] {
    return this.content.filter((item) => typeof item !== 'string');
  }

  get text(): string {
    return this.content.reduce<string>((text, item) => (typeof item === 'string' ? text + item : text), '');
  }
}

/** Nothing unless the document's texts are exactly these. */
function stencilOf(root: XmlElement, texts: readonly string[]): Stencil | undefined {
  let next = 0;
  let fits = true;
  const cut = ({ name, prefix, namespace, attributes, scope, content }: XmlElement): Stencil => ({
    name,
    prefix,
    namespace,
    attributes,
    scope,
    content: content.map((item) => {
      if (typeof item !== 'string') return cut(item);
      fits &&= item === texts[next];
      return next++;
    }),
  });
  const stencil = cut(root);
  return fits && next === texts.length ? stencil : undefined;
}

interface Known {
  readonly stencil: Stencil;
  readonly holes: number;
  uses: number;
  pattern?: RegExp;
}

/** By their markup, which has a NUL for each hole and the angle brackets around it. */
const stencils = new Map<string, Known>();
const recent: Known[] = [];
let remembered = 0;

function noteUse(known: Known, markup: string): void {
  if (++known.uses < USES_BEFORE_PATTERN || known.holes > MAX_PATTERN_HOLES) return;
  const literal = (): string => markup.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  known.pattern ??= new RegExp(`^${literal().split('\0').join(`>${PLAIN_TEXT}<`)}$`);
  if (recent.unshift(known) > MAX_RECENT) recent.pop();
}

/**
 * As `parseXml`, for small documents that repeat their markup with other values, as notifications do. Markup that has
 * been seen before, from any sender, is not parsed again.
 */
export function parseRecurringXml(xml: string): XmlElement {
  for (const { pattern, stencil } of recent) {
    const match = pattern!.exec(xml);
    if (match) return new FilledStencil(stencil, match.slice(1));
  }
  const parts = xml.split(HOLE);
  const texts: string[] = [];
  let markup = parts[0]!;
  for (let i = 1; i < parts.length; i += 2) {
    texts.push(parts[i]!);
    markup += `\0${parts[i + 1]!}`;
  }
  const known = stencils.get(markup);
  // The count tells a NUL in the document from one that marks a hole.
  if (known?.holes === texts.length) {
    noteUse(known, markup);
    return new FilledStencil(known.stencil, texts);
  }

  const root = parseXml(xml);
  // In a comment, a CDATA section or an instruction, what looks like a hole is none.
  const stencil = /<!|(?!^)<\?/.test(xml) ? undefined : stencilOf(root, texts);
  if (!stencil) return root;
  if ((remembered += xml.length) > MAX_REMEMBERED) {
    stencils.clear();
    remembered = xml.length;
  }
  stencils.set(detached(markup), { stencil, holes: texts.length, uses: 0 });
  return root;
}
