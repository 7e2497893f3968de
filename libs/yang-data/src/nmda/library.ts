import type { Module, Mount, Schema, Submodule } from '#yang';
import type { JsonObject } from '../tree/node.js';

export interface LibraryOptions {
  /** The identities of the server's datastores, such as `ietf-datastores:running`. */
  readonly datastores: readonly string[];
  /** The URL of a module's or submodule's text. */
  readonly locate?: (module: Submodule) => string;
}

const EVERYTHING = 'complete';

/** The RFC 7951 value of `schema-mounts` (RFC 8528): which mount points are in use, and what they see of the parent. */
export function schemaMountsOf({ mounts, root }: Schema): JsonObject {
  const withData = new Map(root.dataChildren.map(({ module }) => [module.name, module.namespace]));
  const used = mounts.filter(({ modules }) => modules.length > 0);
  const seenFrom = ({ parentReferences = [] }: Mount): string[] =>
    [...new Set(parentReferences)].filter((name) => withData.has(name));
  return {
    namespace: [...new Set(used.flatMap(seenFrom))].map((name) => ({ prefix: name, uri: withData.get(name) })),
    'mount-point': used.map((mount) => ({
      module: mount.module,
      label: mount.label,
      'shared-schema': { 'parent-reference': seenFrom(mount).map((name) => `/${name}:*`) },
    })),
  };
}

/** The RFC 7951 values of the two containers of `ietf-yang-library` (RFC 8525, RFC 7895) for a schema. */
export function yangLibraryOf(
  schema: Schema,
  { datastores, locate }: LibraryOptions,
): { 'yang-library': JsonObject; 'modules-state': JsonObject } {
  const dated = ({ name, revision = '' }: Submodule): JsonObject => ({ name, revision });
  const located = (one: Submodule): JsonObject => ({
    name: one.name,
    revision: one.revision,
    location: locate && [locate(one)],
  });
  const sourced = (one: Module): JsonObject => ({
    ...located(one),
    namespace: one.namespace,
    submodule: one.submodules.map(located),
  });
  const legacy = (one: Submodule): JsonObject => ({ ...dated(one), schema: locate?.(one) });
  const deviators = ({ deviations }: Module): Module[] => deviations.flatMap((name) => schema.modules.get(name) ?? []);

  const implemented = schema.allModules.filter((module) => module.implemented);
  const imported = schema.allModules.filter((module) => !module.implemented);
  const moduleSet = {
    name: EVERYTHING,
    module: implemented.map((one) => ({ ...sourced(one), feature: [...one.features], deviation: [...one.deviations] })),
    'import-only-module': imported.map((one) => ({ ...sourced(one), ...dated(one) })),
  };
  return {
    'yang-library': {
      'module-set': [moduleSet],
      schema: [{ name: EVERYTHING, 'module-set': [EVERYTHING] }],
      datastore: datastores.map((name) => ({ name, schema: EVERYTHING })),
      'content-id': schema.hash,
    },
    'modules-state': {
      'module-set-id': schema.hash,
      module: schema.allModules.map((one) => ({
        ...legacy(one),
        namespace: one.namespace,
        feature: [...one.features],
        deviation: deviators(one).map(dated),
        'conformance-type': one.implemented ? 'implement' : 'import',
        submodule: one.submodules.map(legacy),
      })),
    },
  };
}
