import type { Module } from '../schema/schema.js';
import type { Header } from '../syntax/header.js';
import type { Parsed } from '../syntax/parsed.js';
import type { Source } from '../syntax/statement.js';
import type { XPath } from '../xpath/expression.js';

export type Mutable<T> = { -readonly [K in keyof T]: T[K] };

/** The text of one module or submodule, with what its prefixes stand for. */
export interface Unit {
  readonly source: Source;
  readonly header: Header;
  readonly root: Parsed;
  readonly yang11: boolean;
  readonly owner: Linked;
  /** An import that failed keeps its prefix, with no module, so that its uses are not taken for typing errors. */
  readonly prefixes: Map<string, Linked | undefined>;
  readonly moduleOf: XPath['moduleOf'];
}

/** One revision of a module, with its submodules. */
export interface Linked {
  readonly module: Mutable<Module>;
  /** The module first. */
  readonly units: Unit[];
  /** Top-level definitions by `keyword name`. */
  readonly definitions: Map<string, Parsed>;
}

/** The top-level statements of a module and its submodules. */
export function topLevel({ units }: Linked, keyword?: string): Parsed[] {
  return ([] as Parsed[]).concat(...units.map(({ root }) => (keyword ? root.all(keyword) : root.children)));
}

/** Made apart from the linker, since a schema keeps this function and must not keep the compiler with it. */
export function prefixResolver(own: string, names: ReadonlyMap<string, string>): XPath['moduleOf'] {
  return (prefix) => (prefix === undefined ? own : names.get(prefix));
}
