import { describe, expect, it } from 'vitest';
import { INVALID_MODULES, INVALID_MODULES_LIBRARY, MARK } from '../../../../test/support/invalid-modules.js';
import { compile, CompileError, type Diagnostic } from '../index.js';

const library = INVALID_MODULES_LIBRARY;
const module = (body: string) => ({
  file: 'm.yang',
  text: `module m { yang-version 1.1; namespace urn:m; prefix m;\n${body} }`,
});
const times = (count: number, make: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => make(i)).join('\n');

function refusalOf(...sources): CompileError {
  try {
    compile(sources, { library });
  } catch (error) {
    if (error instanceof CompileError) return error;
    throw error;
  }
  throw new Error('the module was accepted');
}

it.each(INVALID_MODULES)('refuses with: $cause', ({ cause, marked }) => {
  const before = marked.slice(0, marked.indexOf(MARK)).split('\n');
  const source = { file: 'm.yang', text: marked.replace(MARK, '') };
  const expected: Partial<Diagnostic> = {
    file: 'm.yang',
    line: before.length,
    column: before.at(-1)!.length + 1,
    severity: 'error',
    message: expect.stringContaining(cause),
  };
  expect(refusalOf(source).diagnostics).toContainEqual(expect.objectContaining(expected));
  expect(compile([source], { library, mode: 'lenient' }).diagnostics.length > 0).toBe(
    !marked.includes('grouping unused'),
  );
});

it('reports all defects at once, in the order of the text, and one in a grouping only once', () => {
  const body =
    'grouping g { leaf a { type nope; } }\ncontainer b { uses g; }\ncontainer c { uses g; uses h; }\nleaf d;';
  expect(refusalOf(module(body)).message.split('\n')).toEqual([
    'm.yang:2:23: unknown type "nope"',
    'm.yang:4:23: unknown grouping "h"',
    'm.yang:5:1: "leaf" needs a "type"',
  ]);
});

it('refuses two texts of one revision', () => {
  expect(refusalOf(module(''), { ...module('container c;'), file: 'copy.yang' }).message).toBe(
    'copy.yang:1:1: m.yang has a different text of the same revision of "m"',
  );
});

describe('limits', () => {
  it.each([
    { cause: 'statements nest deeper', body: 'container c {'.repeat(50_000) },
    { cause: 'groupings nest deeper', body: `uses g0; ${times(5000, (i) => `grouping g${i} { uses g${i + 1}; }`)}` },
    {
      cause: 'limit of 2000000 nodes',
      body: `uses g0; grouping g60; ${times(60, (i) => `grouping g${i} { container a { uses g${i + 1}; } container b { uses g${i + 1}; } }`)}`,
    },
    { cause: 'chain of over 200 types', body: times(1500, (i) => `typedef t${i} { type t${i + 1}; }`) },
    { cause: 'chain of over 200 identities', body: times(1500, (i) => `identity i${i} { base i${i + 1}; }`) },
    {
      cause: 'chain of over 200 identities',
      body: `identity i0; ${times(300, (i) => `identity i${i + 1} { base i${i}; }`)}`,
    },
    {
      cause: 'chain of over 200 types',
      body: `typedef t0 { type int8; } ${times(300, (i) => `typedef t${i + 1} { type t${i}; }`)}`,
    },
    { cause: 'chain of over 200 features', body: times(1500, (i) => `feature f${i} { if-feature f${i + 1}; }`) },
    {
      cause: 'chain of over 200 leafrefs',
      body: times(1500, (i) => `leaf l${i} { type leafref { path /l${i + 1}; } }`),
    },
    {
      cause: 'lead through over 1000 types',
      body: `leaf l0 { type int8; } ${times(1100, (i) => `leaf l${i + 1} { type leafref { path /l${i}; } }`)}`,
    },
    {
      cause: 'lead through over 1000 types',
      body: `leaf l0 { type int8; } ${times(60, (i) => `leaf l${i + 1} { type union { ${`type leafref { path /l${i}; }`.repeat(2)} } }`)}`,
    },
    { cause: 'nests deeper than 200', body: `container c { must "${'('.repeat(1000)}"; }` },
    { cause: 'over 4000 tokens', body: `container c { must "${'1 + '.repeat(50_000)}1"; }` },
    { cause: 'more than 100000 states', body: 'leaf x { type string { pattern "((a{999}){999}){999}"; } }' },
    { cause: 'errors past 1000 are not listed', body: times(1100, (i) => `leaf l${i};`) },
  ])('refuses with: $cause', ({ cause, body }) => {
    expect(refusalOf(module(body)).message).toContain(cause);
  });
});
