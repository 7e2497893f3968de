import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, it } from 'vitest';
import { compile, CompileError, dump, parse, readSources, type Source, type Statement } from '#yang';
import { corpus } from '../support/corpus.js';

const rows = readFileSync(corpus('verdicts.tsv'), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split('\t'))
  .map(([file, , verdict, , folder]) => ({ file, verdict, folder }));

/** The modules that yanglint 2.1.30 refuses and we take, by the start of their file name. */
const ACCEPTED: Record<string, string> = {
  'ietf-connectionless-oam': 'RFC 8532 puts a mount point in an anydata. It has no effect there, so we warn.',
  'ietf-dots-': 'A leafref in a structure points into the datastore, where yanglint does not look.',
  'ietf-ipfix-psamp@201': 'RFC 6020 leaves an unknown escape such as "\\S" open; only YANG 1.1 forbids it.',
  'ietf-netconf-acm@2012': 'The same, for "\\*".',
  'ietf-voucher-request': 'An augment inside a uses in yang-data is valid; yanglint misses its target.',
  'odl-netconf-callhome-server': 'A "unique" names an obsolete leaf, which spoils nothing.',
};

/** Checking a submodule compiles its module and all its siblings, which then need no turn of their own. */
const passed = new Set<Source>();

function errorsOf(source: Source, library: Source[]): string {
  if (passed.has(source)) return '';
  try {
    for (const module of compile([source], { library }).allModules) {
      const texts = [module, ...module.submodules].map((unit) => unit.source);
      if (texts.includes(source)) for (const text of texts) passed.add(text);
    }
    return '';
  } catch (error) {
    if (error instanceof CompileError) return error.message;
    throw error;
  }
}

const isSame = (a: Statement, b: Statement): boolean =>
  a.keyword === b.keyword &&
  a.argument === b.argument &&
  a.children.length === b.children.length &&
  a.children.every((child, i) => isSame(child, b.children[i]));

/** Many folders have copies of the same modules. */
const dumped = new Set<string>();

describe.each([...new Set(rows.map(({ folder }) => folder))])('%s', (folder) => {
  const library = readSources([corpus(folder)]);

  it("gets yanglint's verdict on each file", () => {
    const disagreements = rows
      .filter((row) => row.folder === folder)
      .flatMap(({ file, verdict }) => {
        const errors = errorsOf(
          library.find((source) => source.file === corpus(file))!,
          library,
        );
        const isValid = verdict === 'ok' || Object.keys(ACCEPTED).some((start) => basename(file).startsWith(start));
        return isValid === !errors ? [] : `${file}: ${errors || 'accepted'}`;
      });
    expect(disagreements).toEqual([]);
  });

  it('loads leniently as a whole, and loses no node', () => {
    const schema = compile(library, { mode: 'lenient' });
    expect(
      schema.allModules.length + schema.allModules.flatMap(({ submodules }) => submodules).length,
    ).toBeGreaterThanOrEqual(library.length);
    const dropped = new Set(schema.diagnostics.flatMap(({ dropped }) => dropped ?? []));
    dropped.delete('the check that the target exists');
    expect([...dropped]).toEqual([]);
  });

  it('dumps to text that parses back the same', () => {
    const changed = library.filter((source) => {
      if (dumped.has(source.text)) return false;
      dumped.add(source.text);
      const root = parse(source);
      return !isSame(parse({ ...source, text: dump(root) }), root);
    });
    expect(changed.map(({ file }) => file)).toEqual([]);
  });
});
