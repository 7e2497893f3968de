import { describe, expect, it } from 'vitest';
import { compile, findSchema, tryValue } from '../index.js';

const module = (name, body) => ({
  file: name,
  text: `module ${name} { namespace urn:${name}; prefix ${name}; ${body} }`,
});
const lenient = (...sources) => compile(sources, { mode: 'lenient' });
const at = (schema, path): any => findSchema(schema.root, path);
const names = (node) => node.dataChildren.map(({ name }) => name);
const leaf = (name, more = '') => `leaf ${name} { type string; ${more} }`;
const outcomes = ({ diagnostics }) => diagnostics.map(({ severity, dropped }) => dropped ?? severity);

describe('a pattern', () => {
  const takes = (pattern, value, mode) => {
    const node = at(compile([module('m', `leaf x { type string { pattern '${pattern}'; } }`)], { mode }), '/m:x');
    return tryValue(node, node.type, value) !== undefined;
  };

  it.each([
    { pattern: '^[0-9]+$', yes: '12', no: '1a' },
    { pattern: '^(a|b)$|^c$', yes: 'c', no: 'ac' },
    { pattern: '(^a$)|(^b$)', yes: 'b', no: 'ab' },
    { pattern: String.raw`^[^$|^]\$$`, yes: 'a$', no: '^$' },
  ])('has its anchors read as such on a device: $pattern', ({ pattern, yes, no }) => {
    expect([takes(pattern, yes, 'lenient'), takes(pattern, no, 'lenient')]).toEqual([true, false]);
  });

  it('is read to the letter in strict mode, and where it does not start with an anchor', () => {
    expect([takes('^a$', 'a', 'strict'), takes('^a$', '^a$', 'strict')]).toEqual([false, true]);
    expect(takes('$0$.*|a$', 'a$', 'lenient')).toBe(true);
    expect(outcomes(compile([module('m', "leaf x { type string { pattern '^a$'; } }")]))).toEqual(['warning']);
  });
});

it('takes a choice that is named after its own node', () => {
  const schema = compile([module('m', `choice mode { ${leaf('mode')} ${leaf('other')} }`)]);
  expect([names(schema.root), schema.diagnostics]).toEqual([['mode', 'other'], []]);
});

it('loses no node to a choice with the name of a sibling, and still finds a real clash', () => {
  const schema = lenient(module('m', `${leaf('a')} choice a { ${leaf('b')} } choice c { ${leaf('c')} } container c;`));
  expect([names(schema.root), outcomes(schema)]).toEqual([
    ['a', 'b', 'c'],
    ['error', 'the second container'],
  ]);
});

it('keeps conditions that exclude each other', () => {
  const schema = lenient(module('m', leaf('a', 'when "not(../b)";') + leaf('b', 'when "not(../a)";')));
  expect([at(schema, '/m:a').when.length, at(schema, '/m:b').when.length, outcomes(schema)]).toEqual([1, 1, ['error']]);
});

it('sees no cycle in conditions that share a target, or pass through their ancestors', () => {
  const body = `container top { when "/on"; ${leaf('a', 'when "/top/b and ../c";')} ${leaf('b', 'when "../c";')}
    ${leaf('c', 'when "/top/d = current()/../d";')} ${leaf('d')} } ${leaf('on')}`;
  expect(compile([module('m', body)]).diagnostics).toEqual([]);
});

it('keeps the type of a leafref whose only fault is in a predicate', () => {
  const schema = lenient(
    module(
      'm',
      `list l { key k; leaf k { type int8; } ${leaf('v')} } ${leaf('w')}
    leaf r { type leafref { path "/l[v = current()/../w]/k"; } }`,
    ),
  );
  const { target, requireInstance } = at(schema, '/m:r').type;
  expect([target.type.kind, requireInstance, outcomes(schema)]).toEqual([
    'int8',
    false,
    ['the check that the target exists'],
  ]);
});

describe('an amendment', () => {
  const base = module(
    'b',
    `container top { ${leaf('plain')} choice how { container quick { ${leaf('speed')} } }
       list l { key "k j"; ${leaf('k')} ${leaf('j')} ${leaf('v')} } }`,
  );
  const amended = (body) => lenient(base, module('m', `import b { prefix b; } ${body}`));

  it('finds a target whose path is written as a data path', () => {
    const schema = amended(
      `deviation /b:top/plain { deviate not-supported; } augment /b:top/b:quick { ${leaf('more')} }`,
    );
    expect([names(at(schema, '/b:top')), names(at(schema, '/b:top/quick'))]).toEqual([
      ['quick', 'l'],
      ['speed', 'more'],
    ]);
    expect(outcomes(schema)).toEqual(['error', 'error']);
  });

  it('is not turned on the namesake of a node that is missing from another module', () => {
    const other = module('o', '');
    const schema = lenient(
      base,
      other,
      module('m', 'import b { prefix b; } import o { prefix o; } deviation /b:top/o:plain { deviate not-supported; }'),
    );
    expect([names(at(schema, '/b:top'))[0], outcomes(schema)]).toEqual(['plain', ['the deviation']]);
  });

  it('leaves a list readable when it removes a key', () => {
    const list = at(amended('deviation /b:top/b:l/b:j { deviate not-supported; }'), '/b:top/l');
    expect([list.keys, names(list)]).toEqual([[], ['k', 'v']]);
  });
});
