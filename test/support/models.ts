import { compile, type Schema, YangError } from '#yang';
import { decodeJson, type InnerNode, type JsonObject } from '#yang-data';

/** The text of a YANG 1.1 module whose namespace is `urn:NAME` and whose prefix is `NAMEp`. */
export const moduleText = (name: string, body: string): string =>
  `module ${name} { yang-version 1.1; namespace "urn:${name}"; prefix ${name}p; ${body} }`;

/** Compiles modules from their bodies, by name. */
export function schemaFrom(bodies: Readonly<Record<string, string>>): Schema {
  return compile(
    Object.entries(bodies).map(([name, body]) => ({ file: `${name}.yang`, text: moduleText(name, body) })),
  );
}

/** Puts top-level names that have no module into `m`. */
export const inModule = (data: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(data).map(([name, value]) => [/[:@]/.test(name) ? name : `m:${name}`, value]));

export const treeFrom = (schema: Schema, data: JsonObject): InnerNode => decodeJson(schema.root, inModule(data));

/** The `YangError` that the work throws, if any. */
export function refusalOf(work: () => unknown): YangError | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    if (error instanceof YangError) return error;
    throw error;
  }
}
