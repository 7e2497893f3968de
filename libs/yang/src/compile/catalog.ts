import type { Steps } from '../steps.js';
import { type Header, headerOf, readHeader } from '../syntax/header.js';
import { parseInSteps, type ParseResult } from '../syntax/parse.js';
import type { Source } from '../syntax/statement.js';
import type { Reporter } from './reporter.js';

export interface Entry {
  readonly source: Source;
  readonly header: Header;
  readonly inLibrary: boolean;
  parsed?: ParseResult;
}

const newestFirst = (a: Entry, b: Entry): number => (b.header.revision ?? '').localeCompare(a.header.revision ?? '');

/** The modules and submodules on offer, by the names in their text. */
export class Catalog {
  readonly given: Entry[] = [];
  private readonly byName = new Map<string, Entry[]>();
  private unread: readonly Source[];

  constructor(
    private readonly reporter: Reporter,
    library: readonly Source[],
  ) {
    this.unread = library;
  }

  *add(source: Source): Steps {
    const parsed = yield* parseInSteps(source);
    if (!parsed.root) {
      for (const error of parsed.errors) this.reporter.error(error, error.message, error.dropped);
      return;
    }
    const entry = { source, header: headerOf(parsed.root), inLibrary: false, parsed };
    const { name, revision } = entry.header;
    const twin = this.byName.get(name)?.find(({ header }) => header.revision === revision);
    if (!twin) this.given.push(this.index(entry));
    else if (twin.source.text !== source.text) {
      this.reporter.error(
        parsed.root,
        `${twin.source.file} has a different text of the same revision of "${name}"`,
        'this file',
      );
    }
  }

  /** Every revision of a name: those in the sources before those in the library, and the newest first. */
  *revisionsOf(name: string, revision?: string): Steps<readonly Entry[]> {
    if (!this.byName.get(name)?.some(({ header }) => !revision || header.revision === revision)) {
      const library = this.unread;
      this.unread = [];
      for (const source of library) {
        const header = readHeader(source);
        if (header) this.index({ source, header, inLibrary: true });
        yield;
      }
    }
    return this.byName.get(name) ?? [];
  }

  private index(entry: Entry): Entry {
    const entries = [...(this.byName.get(entry.header.name) ?? []), entry];
    entries.sort((a, b) => Number(a.inLibrary) - Number(b.inLibrary) || newestFirst(a, b));
    this.byName.set(entry.header.name, entries);
    return entry;
  }
}
