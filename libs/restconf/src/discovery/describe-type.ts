import { type Identity, type IdentityrefType, jsonFormOf, type Schema, schemaPath, type Type } from '#yang';

interface Named {
  readonly name: string;
  readonly description?: string;
}

/** A YANG type, for a program that builds a form from it. */
export interface TypeDescription {
  readonly kind: Type['kind'];
  /** The nearest typedef, as `module:name`. */
  readonly typedef?: string;
  /** How RFC 7951 writes a value. A union or leafref has that of its members or target. */
  readonly json?: 'string' | 'number' | 'boolean' | 'empty';
  /** Bounds are text, since they may have 64 bits. */
  readonly range?: readonly { readonly min: string; readonly max: string }[];
  readonly length?: readonly { readonly min: string; readonly max: string }[];
  readonly fractionDigits?: number;
  readonly patterns?: readonly { readonly text: string; readonly inverted: boolean }[];
  readonly enums?: readonly Named[];
  readonly bits?: readonly Named[];
  readonly identities?: readonly Named[];
  readonly members?: readonly TypeDescription[];
  /** The schema path of a leafref's target, and that leaf's type. */
  readonly path?: string;
  readonly target?: TypeDescription;
}

/** The values that an identityref can have. */
export function identitiesOf(schema: Schema, { bases }: IdentityrefType): Identity[] {
  return [...schema.identities.values()].filter(({ ancestors }) => bases.every((base) => ancestors.has(base)));
}

function decimal(scaled: bigint, fractionDigits: number): string {
  if (fractionDigits === 0) return `${scaled}`;
  const digits = `${scaled < 0n ? -scaled : scaled}`.padStart(fractionDigits + 1, '0');
  return `${scaled < 0n ? '-' : ''}${digits.slice(0, -fractionDigits)}.${digits.slice(-fractionDigits)}`;
}

function intervalsOf(
  bounds: Extract<Type, { kind: 'string' }>['length'],
  fractionDigits = 0,
): TypeDescription['range'] {
  return bounds?.intervals.map(({ min, max }) => ({
    min: decimal(min, fractionDigits),
    max: decimal(max, fractionDigits),
  }));
}

function namesOf(members: ReadonlyMap<string, { readonly description?: string }>): Named[] {
  return [...members].map(([name, { description }]) => ({ name, description }));
}

export function describeType(schema: Schema, type: Type): TypeDescription {
  const named = { kind: type.kind, typedef: type.typedefs[0] };
  if (type.kind === 'union') return { ...named, members: type.members.map((member) => describeType(schema, member)) };
  if (type.kind === 'leafref')
    return { ...named, path: schemaPath(type.target), target: describeType(schema, type.target.type) };
  const common = { ...named, json: jsonFormOf(type) };
  switch (type.kind) {
    case 'decimal64':
      return { ...common, range: intervalsOf(type.range, type.fractionDigits), fractionDigits: type.fractionDigits };
    case 'string':
      return {
        ...common,
        length: intervalsOf(type.length),
        patterns: type.patterns.map(({ text, inverted }) => ({ text, inverted })),
      };
    case 'binary':
      return { ...common, length: intervalsOf(type.length) };
    case 'enumeration':
      return { ...common, enums: namesOf(type.enums) };
    case 'bits':
      return { ...common, bits: namesOf(type.bits) };
    case 'identityref':
      return {
        ...common,
        identities: identitiesOf(schema, type).map(({ qname, description }) => ({ name: qname, description })),
      };
    default:
      return 'range' in type ? { ...common, range: intervalsOf(type.range) } : common;
  }
}
