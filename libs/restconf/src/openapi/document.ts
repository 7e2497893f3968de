import type { Module, Schema } from '#yang';
import { rpcsOf } from '../discovery/api-root.js';
import { Components } from './components.js';
import type { OpenApiFragment } from './fragments.js';
import { Paths } from './paths.js';
import { PROTOCOL_COMPONENTS } from './protocol.js';

const INTRODUCTION =
  'RESTCONF (RFC 8040), derived from the YANG modules. Every leaf can also be named in a URL, and every body can also be XML.';

export interface OpenApiOptions {
  readonly title: string;
  /** Those whose top-level data and RPCs to describe, with all that other modules add below them. */
  readonly modules: readonly Module[];
  /** The mount, as it is spelled in a URL. */
  readonly mount?: string;
  readonly fragments?: readonly OpenApiFragment[];
}

/** The modules that have top-level data or RPCs, by name. */
export function modulesWithPaths(schema: Schema): Module[] {
  const modules = new Set([...schema.root.dataChildren, ...rpcsOf(schema)].map((node) => node.module));
  return [...modules].sort((a, b) => a.name.localeCompare(b.name, 'en'));
}

/** An OpenAPI 3.1 document, ready for `JSON.stringify`. */
export function openApiOf(
  schema: Schema,
  { title, modules, mount = '', fragments = [] }: OpenApiOptions,
): Record<string, unknown> {
  const components = new Components();
  const paths = new Paths(components, mount);
  for (const { name } of modules) paths.addModule(schema.root, name);
  const merged = (parts: readonly (object | undefined)[]): object => Object.assign({}, ...parts) as object;
  return {
    openapi: '3.1.0',
    info: { title, version: schema.hash.slice(0, 12), description: INTRODUCTION },
    servers: [{ url: '/' }],
    security: [{ basic: [] }, { bearer: [] }],
    tags: modules.map(({ name, description }) => ({ name, description: description?.split(/\n\s*\n/)[0] })),
    paths: merged([...fragments.map((fragment) => fragment.paths), paths.items]),
    components: {
      ...PROTOCOL_COMPONENTS,
      schemas: merged([
        PROTOCOL_COMPONENTS.schemas,
        ...fragments.map(({ schemas }) => schemas),
        Object.fromEntries(components.schemas),
      ]),
    },
  };
}
