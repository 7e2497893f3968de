import { type Bounds, jsonFormOf, type Pattern, type Schema, type Type } from '#yang';
import { identitiesOf } from '../discovery/describe-type.js';

/** JSON Schema 2020-12. A member that is `undefined` is left out of the document. */
export type JsonSchema = Readonly<Record<string, unknown>>;

/** An XSD pattern as JSON Schema has it, if it uses only what both dialects read alike. */
function portablePattern({ text, inverted }: Pattern): string | undefined {
  const plain = text.replace(/\\[d.\-+*?()[\]{}|\\]/g, '').replaceAll('[^', '[');
  if (inverted || /[\\^$]|-\[/.test(plain)) return undefined;
  try {
    return new RegExp(`^(?:${text})$`, 'u').source;
  } catch {
    return undefined;
  }
}

function limitsOf(bounds: Bounds | undefined): [min: number | undefined, max: number | undefined] {
  const exact = (bound: bigint | undefined): number | undefined =>
    Number.isSafeInteger(Number(bound)) ? Number(bound) : undefined;
  return [exact(bounds?.intervals[0]?.min), exact(bounds?.intervals.at(-1)?.max)];
}

function oneOfNames(names: readonly string[]): JsonSchema {
  return names.length ? { type: 'string', enum: names } : { type: 'string' };
}

/** A value as RFC 7951 §6 writes it. It may allow more than the YANG type does, never less. */
export function valueSchema(schema: Schema, type: Type): JsonSchema {
  switch (type.kind) {
    case 'leafref':
      return valueSchema(schema, type.target.type);
    case 'union':
      return { anyOf: type.members.map((member) => valueSchema(schema, member)) };
    case 'boolean':
      return { type: 'boolean' };
    case 'empty':
      return { type: 'array', items: { type: 'null' }, minItems: 1, maxItems: 1 };
    case 'enumeration':
      return oneOfNames([...type.enums.keys()]);
    case 'identityref':
      return oneOfNames(identitiesOf(schema, type).map(({ qname }) => qname));
    case 'binary':
      return { type: 'string', contentEncoding: 'base64' };
    case 'bits':
      return { type: 'string', examples: [[...type.bits.keys()].join(' ')] };
    case 'instance-identifier':
      return { type: 'string' };
    case 'decimal64':
      return { type: 'string', pattern: `^-?[0-9]+(\\.[0-9]{1,${type.fractionDigits}})?$` };
    case 'string': {
      const [minLength, maxLength] = limitsOf(type.length);
      return { type: 'string', minLength, maxLength, pattern: type.patterns.map(portablePattern).find(Boolean) };
    }
    default: {
      if (jsonFormOf(type) === 'string') return { type: 'string', format: type.kind, pattern: '^-?[0-9]+$' };
      const [minimum, maximum] = limitsOf(type.range);
      return { type: 'integer', minimum, maximum };
    }
  }
}
