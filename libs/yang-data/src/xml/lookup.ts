import { type NamedSchema, type ParentSchema, YangError } from '#yang';
import { interned } from '../codec/strings.js';
import { adviceOn, childrenByLocalName, findChild, perSchema, quoted, schemaOf, unknownChild } from '../tree/lookup.js';
import type { XmlName } from './element.js';

/** The reader's names are interned too, so that a match costs no comparison of characters. */
const childrenByXmlName = perSchema(
  (parent: ParentSchema) =>
    new Map(
      [...childrenByLocalName(parent)].map(([name, children]) => [
        interned(name),
        children.map((child) => ({ namespace: interned(child.module.namespace), child })),
      ]),
    ),
);

/** The child that an element stands for. Leniently, an element in no namespace is matched by its name. */
export function findXmlChild(
  parent: ParentSchema,
  { name, namespace }: XmlName,
  lenient = false,
): NamedSchema | undefined {
  const candidates = childrenByXmlName(parent).get(name);
  if (candidates) for (const each of candidates) if (each.namespace === namespace) return each.child;
  return lenient && !namespace ? findChild(parent, name, true) : undefined;
}

/** Why `findXmlChild` found nothing. */
export function unknownElement(parent: ParentSchema, { name, namespace }: XmlName, path: string): YangError {
  const namesake = childrenByLocalName(parent).get(name)?.[0];
  const known = !namespace || schemaOf(parent).namespaces.has(namespace);
  if (known && !namesake) return unknownChild(parent, name, path);
  const advice = namesake ? `it belongs in "${namesake.module.namespace}"` : adviceOn(parent, name);
  const message = `unknown node ${quoted(name)} in ${namespace ? `the namespace ${quoted(namespace)}` : 'no namespace'}; ${advice}`;
  const info = { 'bad-element': name, ...(!known && { 'bad-namespace': namespace }) };
  return new YangError(known ? 'unknown-element' : 'unknown-namespace', path, message, { info });
}
