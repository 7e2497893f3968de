import { packagePath, StartupError } from '#runtime';
import {
  compile,
  CompileError,
  completeMounts,
  type Mount,
  parseMounts,
  readHeader,
  readSources,
  type Schema,
  type Source,
} from '#yang';

const CORE_MODELS = ['daymark-extensions', 'daymark-datastore'].map((name) =>
  packagePath(`yang-models/daymark/${name}.yang`),
);

function readUserModels(folder: string): Source[] {
  try {
    return readSources([folder]);
  } catch (cause) {
    throw new StartupError(`DAYMARK_MODELS_DIR cannot be read: ${(cause as Error).message}`, { cause });
  }
}

function mountsFor(schema: Schema, theirs: readonly Source[], setting: string): Mount[] {
  const modules = [...schema.modules.values()].filter(({ source }) => theirs.includes(source));
  try {
    return completeMounts(schema, modules, parseMounts(setting));
  } catch (cause) {
    throw new StartupError(`DAYMARK_SCHEMA_MOUNTS: ${(cause as Error).message}`, { cause });
  }
}

/** The datastore's schema: the features' modules and the user's. A module of the user's replaces ours of that name. */
export function compileDatastoreSchema(
  featureModels: readonly string[],
  userFolder: string | undefined,
  mounts = '',
): Schema {
  const theirs = userFolder ? readUserModels(userFolder) : [];
  const taken = new Set(theirs.map((source) => readHeader(source)?.name));
  const notReplaced = (source: Source): boolean => taken.size === 0 || !taken.has(readHeader(source)?.name);
  const ours = new Map(readSources([...CORE_MODELS, ...featureModels]).map((source) => [source.file, source]));
  const library = readSources([packagePath('yang-models/types')]).filter(notReplaced);
  try {
    const sources = [...[...ours.values()].filter(notReplaced), ...theirs];
    const schema = compile(sources, { library });
    const all = mountsFor(schema, theirs, mounts);
    return all.length ? compile(sources, { library, mounts: all }) : schema;
  } catch (cause) {
    if (!(cause instanceof CompileError)) throw cause;
    throw new StartupError(`the YANG modules do not compile:\n${cause.message}`, { cause });
  }
}
