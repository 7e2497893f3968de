import type { Command } from 'commander';
import type { Schema, Source } from '#yang';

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
}

/** The arguments that all `yang` commands share. */
function withModules(command: Command): Command {
  const add = (folder: string, earlier: string[] = []): string[] => [...earlier, folder];
  return command
    .argument('<file...>', 'YANG files, or folders of them')
    .option('-p, --path <dir>', 'a folder in which to look for imports and includes; may be repeated', add)
    .option('--lenient', 'work around defects, as for a device, and report what that leaves out');
}

/** Compiles the files, prints the diagnostics, and returns the schema with the sources that were named. */
async function loadModules(files: string[], options: ModuleOptions): Promise<{ schema: Schema; sources: Source[] }> {
  const { compile, formatDiagnostic, readSources } = await import('#yang');
  const sources = readSources(files);
  const library = readSources(options.path ?? []);
  const schema = compile(sources, { library, mode: options.lenient ? 'lenient' : 'strict' });
  for (const diagnostic of schema.diagnostics) console.error(formatDiagnostic(diagnostic));
  return { schema, sources };
}
