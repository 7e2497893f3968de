import type { ParentSchema } from '#yang';
import { findXmlChild, type XmlElement } from '#yang-data';

const MAX_UINT64 = 2n ** 64n - 1n;

/** The configuration with the largest uint64 in place of each that is too large. */
export function clampUint64(element: XmlElement, parent: ParentSchema): XmlElement {
  const children = element.children.map((child): XmlElement => {
    const schema = findXmlChild(parent, child);
    if (schema?.kind === 'container' || schema?.kind === 'list') return clampUint64(child, schema);
    const isUint64 = (schema?.kind === 'leaf' || schema?.kind === 'leaf-list') && schema.type.kind === 'uint64';
    const tooLarge = isUint64 && /^\s*\d+\s*$/.test(child.text) && BigInt(child.text) > MAX_UINT64;
    return tooLarge ? { ...child, text: `${MAX_UINT64}`, content: [`${MAX_UINT64}`] } : child;
  });
  return { ...element, children, content: [element.text, ...children] };
}
