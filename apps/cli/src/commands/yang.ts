import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import type { Module, Schema, Source } from '#yang';

export interface ModuleOptions {
  readonly path?: readonly string[];
  readonly lenient?: boolean;
}

export function addYang(program: Command): void {
  const yang = program.command('yang').description('check, show and convert YANG modules');

  withModules(yang.command('lint'))
    .description('report every defect of the modules')
    .action(async (files: string[], options: ModuleOptions) => {
      await loadModules(files, options);
    });

  withModules(yang.command('tree'))
    .description('print the tree diagram (RFC 8340) of the modules')
    .action(async (files: string[], options: ModuleOptions) => {
      const { printTree } = await import('#yang');
      const { modules } = await loadModules(files, options);
      process.stdout.write(modules.map(printTree).join('\n'));
    });

  withModules(yang.command('types'))
    .description('print TypeScript types for the JSON (RFC 7951) of the modules')
    .action(async (files: string[], options: ModuleOptions) => {
      const { printTypes } = await import('#yang');
      const { modules } = await loadModules(files, options);
      process.stdout.write(printTypes(modules));
    });
}

/** The arguments that all `yang` commands share. */
function withModules(command: Command): Command {
  const add = (folder: string, earlier: string[] = []): string[] => [...earlier, folder];
  return command
    .argument('<file...>', 'YANG files, or folders of them')
    .option('-p, --path <dir>', 'a folder in which to look for imports and includes; may be repeated', add)
    .option('--lenient', 'work around defects, as for a device, and report what that leaves out');
}

interface Loaded {
  readonly schema: Schema;
  readonly sources: readonly Source[];
  /** Those that the files define, or define a part of. */
  readonly modules: readonly Module[];
}

/** Compiles the files and prints the diagnostics. Imports are looked for in the `--path`s and beside the files. */
async function loadModules(files: string[], options: ModuleOptions): Promise<Loaded> {
  const { CompileError, compile, formatDiagnostic, readSources } = await import('#yang');
  const sources = readSources(files);
  if (sources.length === 0) throw new Error(`${files.join(', ')}: no *.yang file is there`);
  const library = readSources([...(options.path ?? []), ...neighboursOf(files)]);
  const print = ({ diagnostics }: Pick<Schema, 'diagnostics'>): void => {
    for (const diagnostic of diagnostics) process.stderr.write(`${formatDiagnostic(diagnostic)}\n`);
  };
  try {
    const schema = compile(sources, { library, mode: options.lenient ? 'lenient' : 'strict' });
    print(schema);
    const isNamed = (module: Module): boolean =>
      [module, ...module.submodules].some(({ source }) => sources.includes(source));
    const modules = [...schema.modules.values()].filter(isNamed);
    if (modules.length === 0) throw new Error('no module could be loaded');
    return { schema, sources, modules };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    print(error);
    const { length } = error.diagnostics.filter(({ severity }) => severity === 'error');
    throw new Error(`${length} error${length === 1 ? '' : 's'} in the modules`, { cause: error });
  }
}

/** Not the folders below: a file may well lie in a home folder. */
function neighboursOf(files: readonly string[]): string[] {
  const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  return [...new Set(files.filter(isFile).map(dirname))].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^[^.].*\.yang$/i.test(name))
      .map((name) => join(folder, name))
      .filter(isFile),
  );
}
