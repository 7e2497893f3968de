import { finish } from '../steps.js';
import { parseInSteps } from './parse.js';
import type { Parsed } from './parsed.js';
import type { Source } from './statement.js';

export interface Dependency {
  readonly name: string;
  readonly revision: string | undefined;
}

export interface Header {
  readonly kind: 'module' | 'submodule';
  readonly name: string;
  /** The newest one. */
  readonly revision: string | undefined;
  readonly namespace: string | undefined;
  readonly belongsTo: string | undefined;
  readonly imports: readonly Dependency[];
  readonly includes: readonly Dependency[];
}

const BODY = /^(?:container|list|leaf|leaf-list|choice|grouping|typedef|identity|augment|rpc|notification|deviation)$/;
const HEADER_LINE = /^[ \t]*(?:(?:import|include) +[\w.-]+ *[{;]|revision +["']?\d{4}-|namespace +["'])/gm;

/** Sources that are kept are asked about again and again. */
const headers = new WeakMap<Source, Header | undefined>();

/** Reads little more than the top of the text. Returns nothing if it is not a module or submodule. */
export function readHeader(source: Source): Header | undefined {
  if (!headers.has(source)) headers.set(source, scanHeader(source));
  return headers.get(source);
}

/** Cheaper still, for the usual text that starts with the name. */
export function readName(source: Source): string | undefined {
  return /^\s*(?:sub)?module\s+([\w.-]+)[\s{]/.exec(source.text)?.[1] ?? readHeader(source)?.name;
}

function scanHeader(source: Source): Header | undefined {
  const { root } = finish(parseInSteps(source, (keyword) => !BODY.test(keyword)));
  if (!root) return undefined;
  // Some modules in use have header statements after the body has begun.
  const read = root.children.filter(({ keyword }) => /^(?:import|include|revision|namespace)$/.test(keyword)).length;
  const isWhole = (source.text.match(HEADER_LINE)?.length ?? 0) <= read;
  return headerOf(isWhole ? root : finish(parseInSteps(source)).root!);
}

export function headerOf(root: Parsed): Header {
  const dependencies = (keyword: string): Dependency[] =>
    root.all(keyword).map((statement) => ({ name: statement.text, revision: statement.get('revision-date') }));
  const revisions = root.all('revision').map(({ text }) => text);
  return {
    kind: root.keyword as Header['kind'],
    name: root.text,
    revision: revisions.sort().at(-1),
    namespace: root.get('namespace'),
    belongsTo: root.get('belongs-to'),
    imports: dependencies('import'),
    includes: dependencies('include'),
  };
}
