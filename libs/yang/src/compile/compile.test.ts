import { describe, expect, it } from 'vitest';
import { compile, compileAsync, findSchema, parseValue, schemaPath, walkSchema } from '../index.js';

const module = (name: string, body = '') => ({
  file: `${name}.yang`,
  text: `module ${name} { yang-version 1.1; namespace urn:${name}; prefix ${name}; ${body} }`,
});
const at = (schema, path: string): any => findSchema(schema.root, path);
const members = (node) => node.dataChildren.map(({ member }) => member);
const one = (body: string, options?) => compile([module('m', body)], options);
const leaf = (name: string, more = '') => `leaf ${name} { type string; ${more} }`;

describe('the tree', () => {
  const base = module(
    'a',
    `grouping g { ${leaf('second')} choice how { ${leaf('third')} case long { ${leaf('fourth')} } } }
     container top { ${leaf('first')} uses g; action reset; ${leaf('fifth')} notification changed; }
     rpc ping { input { ${leaf('host')} } }`,
  );
  const extra = module(
    'b',
    `import a { prefix a; }
     augment /a:top/b:peer { ${leaf('late')} }
     augment /a:top { when "a:first"; list peer { key "port name"; ${leaf('name')} ${leaf('port')} } ${leaf('first')} }
     augment /a:top/a:how { ${leaf('other')} }
     augment /a:ping/a:output { ${leaf('delay')} }`,
  );
  const schema = compile([extra, base]);
  const top = at(schema, '/a:top');

  it('keeps declared order through uses and choices, with augments last', () => {
    expect(members(top)).toEqual(['first', 'second', 'third', 'fourth', 'b:other', 'fifth', 'b:peer', 'b:first']);
    expect(top.dataChildren.map(({ index }) => index)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(top.children.map(({ name }) => name).join(' ')).toBe('first second how reset fifth changed peer first');
  });

  it('gives the keys of a list that another module augments in, and augments that list in turn', () => {
    const peer = top.child('peer', 'b');
    expect(peer.keys.map(({ name, isKey }) => [name, isKey])).toEqual([
      ['port', true],
      ['name', true],
    ]);
    expect(members(peer)).toEqual(['name', 'port', 'late']);
    expect(peer.when).toMatchObject([{ context: 'parent', xpath: { text: 'a:first' } }]);
  });

  it('tells apart children of one name from two modules', () => {
    expect([top.child('first').qname, top.child('first', 'b').qname, top.child('peer')]).toEqual([
      'a:first',
      'b:first',
      undefined,
    ]);
  });

  it('wraps a shorthand case, and gives every operation an input and an output', () => {
    expect(top.child('third').parent).toMatchObject({ kind: 'case', name: 'third', parent: { name: 'how' } });
    expect(members(at(schema, '/a:ping/output'))).toEqual(['b:delay']);
    expect(top.child('reset')).toMatchObject({ kind: 'action', index: -1, config: false, input: { children: [] } });
  });

  it('finds every data node again by its path', () => {
    const nodes = [...walkSchema(schema.root)].filter(({ kind }) => kind !== 'choice' && kind !== 'case');
    expect(nodes.filter((node) => findSchema(schema.root, schemaPath(node)) !== node).map(schemaPath)).toEqual([]);
    expect(nodes).toHaveLength(21);
  });

  it("puts a grouping's nodes in the user's namespace, and resolves its types where it is written", () => {
    const library = [
      module(
        'lib',
        'typedef t { type int8; units m; default 0x10; } grouping g { container c { leaf x { type t; } } }',
      ),
    ];
    const body = `import lib { prefix l; } typedef t { type string; } uses l:g { augment c { ${leaf('y')} } }`;
    const compiled = one(body, { library });
    expect(members(at(compiled, '/m:c'))).toEqual(['x', 'y']);
    expect(at(compiled, '/m:c/x')).toMatchObject({
      units: 'm',
      default: { value: '16' },
      type: { typedefs: ['lib:t'] },
    });
  });

  it('refines one use only, and lets the outer refine win', () => {
    const compiled = one(`
      grouping inner { container c { ${leaf('x', 'default a; must 1;')} } }
      grouping outer { uses inner { refine c/x { default b; must 2; } } }
      container plain { uses inner; }
      container refined { uses outer { refine c/x { default c; } refine c { presence p; config false; } } }`);
    expect(at(compiled, '/m:plain/c/x')).toMatchObject({ default: { value: 'a' }, config: true, must: { length: 1 } });
    expect(at(compiled, '/m:refined/c/x')).toMatchObject({
      default: { value: 'c' },
      config: false,
      must: { length: 2 },
    });
    expect(at(compiled, '/m:refined/c').presence).toBe(true);
  });

  it('applies deviations', () => {
    const target = module(
      'a',
      `container c { ${leaf('gone')} ${leaf('x', 'default a; units s; must 1;')}
      list l { key k; ${leaf('k')} ${leaf('v')} } container s { ${leaf('y', 'config true;')} } }`,
    );
    const deviations = module(
      'd',
      `import a { prefix a; }
      deviation /a:c/a:gone { deviate not-supported; }
      deviation /a:c/a:x { deviate replace { type uint8; default 5; } deviate delete { units s; must 1; } }
      deviation /a:c/a:l { deviate add { unique a:v; max-elements 3; } }
      deviation /a:c/a:s { deviate add { config false; } }`,
    );
    const compiled = compile([target, deviations]);
    expect(members(at(compiled, '/a:c'))).toEqual(['x', 'l', 's']);
    expect(at(compiled, '/a:c/x')).toMatchObject({
      type: { kind: 'uint8' },
      default: { value: '5' },
      units: undefined,
      must: [],
    });
    expect(at(compiled, '/a:c/l')).toMatchObject({ maxElements: 3, unique: [[{ name: 'v' }]] });
    expect(at(compiled, '/a:c/s/y').config).toBe(false);
    expect(compiled.modules.get('a')!.deviations).toEqual(['d']);
  });

  it('binds a leafref for each leaf that uses it, in unions and operations too', () => {
    const compiled = one(
      `
      typedef sibling { type leafref { path ../id; } }
      container a { leaf id { type int8; } leaf r { type sibling; default 07; } }
      container b { ${leaf('id')} leaf r { type union { type boolean; type sibling; } }
        action go { input { leaf r { type leafref { path ../../id; } } } } }
      leaf via { type leafref { path "deref(../a/r)/../r"; } }`,
      { mode: 'lenient' },
    );
    expect(compiled.diagnostics).toMatchObject([{ message: expect.stringContaining('deref()') }]);
    expect(schemaPath(at(compiled, '/m:a/r').type.target)).toBe('/m:a/id');
    expect(at(compiled, '/m:a/r').default.value).toBe('7');
    expect(schemaPath(at(compiled, '/m:b/r').type.members[1].target)).toBe('/m:b/id');
    expect(schemaPath(at(compiled, '/m:b/go/input/r').type.target)).toBe('/m:b/id');
    expect(schemaPath(at(compiled, '/m:via').type.target)).toBe('/m:a/r');
  });

  it('warns of a condition that can select nothing', () => {
    const { diagnostics } = one(
      `identity i; container c { ${leaf('x')} must "x and y"; must "derived-from(x, 'j')"; must "../c/x"; }`,
    );
    expect(diagnostics.map(({ severity, message }) => `${severity}: ${message}`)).toEqual([
      'warning: the must of "c" finds no "m:y" in /m:c',
      'warning: the must of "c" names the unknown identity "j"',
    ]);
  });
});

describe('features', () => {
  const body = `feature a; feature b; feature c { if-feature a; } grouping g { ${leaf('used')} }
    container top { ${leaf('or', 'if-feature "a or b and c";')} ${leaf('not', 'if-feature "not (a or b)";')} uses g { if-feature c; } }
    augment /top { if-feature b; ${leaf('added')} }
    identity i { if-feature a; }
    leaf e { type enumeration { enum x { if-feature a; } enum y; } }`;

  it.each([
    { chosen: undefined, enabled: ['a', 'b', 'c'], nodes: ['or', 'used', 'added'] },
    { chosen: [], enabled: [], nodes: ['not'] },
    { chosen: ['a'], enabled: ['a'], nodes: ['or'] },
    { chosen: ['b', 'c'], enabled: ['b'], nodes: ['added'] },
  ])('with $chosen', ({ chosen, enabled, nodes }) => {
    const schema = one(body, { features: chosen && { m: chosen } });
    expect(schema.modules.get('m')!.features).toEqual(enabled);
    expect(members(at(schema, '/m:top'))).toEqual(nodes);
    expect(schema.identities.has('m:i')).toBe(enabled.includes('a'));
    expect(at(schema, '/m:e').type.enums.has('x')).toBe(enabled.includes('a'));
    expect(at(schema, '/m:e').type.enums.get('y').value).toBe(1);
  });
});

it('drops a shorthand case along with its node', () => {
  const schema = one(`feature f; choice c { ${leaf('a', 'if-feature f;')} ${leaf('b')} }`, { features: { m: [] } });
  expect([...walkSchema(schema.root)].map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    'choice c',
    'case b',
    'leaf b',
  ]);
});

describe('modules', () => {
  const dated = (date: string, type: string) => ({
    ...module('lib', `revision ${date}; typedef t { type ${type}; } identity root; container from${date.slice(0, 4)};`),
    file: `lib-${date}`,
  });
  const library = [dated('2020-01-01', 'int8'), dated('2022-01-01', 'string')];

  it('imports by revision, and otherwise the newest', () => {
    const schema = one(
      `import lib { prefix old; revision-date 2020-01-01; } import lib { prefix new; }
       leaf a { type old:t; } leaf b { type new:t; }
       identity mine { base new:root; } leaf c { type identityref { base old:root; } }`,
      { library },
    );
    expect([at(schema, '/m:a').type.kind, at(schema, '/m:b').type.kind]).toEqual(['int8', 'string']);
    expect(parseValue(at(schema, '/m:c'), 'mine').value).toBe('m:mine');
    expect(schema.allModules.map(({ name, revision, implemented }) => [name, revision, implemented])).toEqual([
      ['lib', '2020-01-01', false],
      ['lib', '2022-01-01', false],
      ['m', undefined, true],
    ]);
    expect(members(schema.root)).toEqual(['m:a', 'm:b', 'm:c']);
  });

  it('implements the revision asked for, or the newest', () => {
    expect(members(compile(library, { implement: ['lib@2020-01-01'] }).root)).toEqual(['lib:from2020']);
    expect(members(compile(library).root)).toEqual(['lib:from2022']);
  });

  it('implements a module that a leafref names, even in a predicate only', () => {
    const others = [
      module('a', `list l { key k; ${leaf('k')} }`),
      module('b', `import a { prefix a; } augment /a:l { ${leaf('x')} }`),
    ];
    const body =
      'import a { prefix a; } import b { prefix b; } augment /a:l { leaf r { type leafref { path "/a:l[a:k = current()/../b:x]/a:k"; } } }';
    expect([...one(body, { library: others }).modules.values()].map(({ implemented }) => implemented)).toEqual([
      true,
      true,
      true,
    ]);
  });

  it("takes a YANG 1 typedef's unprefixed path as its own module's, when the user's has no such node", () => {
    const text = `module old { namespace urn:old; prefix o; typedef ref { type leafref { path /name; } } ${leaf('name')} }`;
    const { type } = at(
      compile([{ file: 'old', text }, module('m', 'import old { prefix o; } leaf r { type o:ref; }')]),
      '/m:r',
    );
    expect(type.path.expression.steps[0].test).toEqual({ kind: 'name', module: 'old', name: 'name' });
  });

  it('joins submodules, which see each other', () => {
    const part = (name: string, body: string) => ({
      file: name,
      text: `submodule ${name} { yang-version 1.1; belongs-to m { prefix own; } ${body} }`,
    });
    const schema = compile([
      part('x', 'leaf a { type own:t; }'),
      part('y', 'typedef t { type int8; }'),
      module('m', 'include x; include y;'),
    ]);
    expect(at(schema, '/m:a').type.typedefs).toEqual(['m:t']);
    expect(schema.modules.get('m')!.submodules.map(({ name }) => name)).toEqual(['x', 'y']);
  });

  it('hashes the text and the features, but not the order or the file names', () => {
    const [a, b] = [module('a', 'feature f;'), module('b')];
    const { hash } = compile([a, b]);
    expect(compile([b, { ...a, file: 'other' }]).hash).toBe(hash);
    expect(compile([a, b], { features: { a: [] } }).hash).not.toBe(hash);
    expect(compile([a, module('b', 'container c;')]).hash).not.toBe(hash);
  });
});

describe('extensions', () => {
  const defining = (name: string, ...extensions: string[]) =>
    module(name, extensions.map((it) => `extension ${it} { argument a; }`).join(' '));
  const library = [
    defining('ietf-yang-metadata', 'annotation'),
    defining('ietf-restconf', 'yang-data'),
    defining('ietf-yang-structure-ext', 'structure', 'augment-structure'),
    defining('ietf-yang-schema-mount', 'mount-point'),
    module('inner', `${leaf('name')} leaf r { type leafref { path /name; } } rpc restart;`),
  ];

  it('keeps their uses, whatever they contain', () => {
    const schema = one('extension note { argument text; } m:note top; container c { m:note hi { anything goes; } }');
    expect(at(schema, '/m:c').extensions).toMatchObject([
      { qname: 'm:note', argument: 'hi', statement: { children: [{ keyword: 'anything' }] } },
    ]);
    expect(schema.modules.get('m')!.extensions).toMatchObject([{ argument: 'top' }]);
  });

  it('compiles annotations, templates and structures apart from the data tree', () => {
    const schema = one(
      `import ietf-yang-metadata { prefix md; } import ietf-restconf { prefix rc; } import ietf-yang-structure-ext { prefix sx; }
       md:annotation age { type uint8; }
       rc:yang-data report { container errors { list error { ${leaf('tag')} } } }
       sx:structure book { ${leaf('title')} leaf r { type leafref { path /book/title; } } }
       sx:augment-structure /m:book { ${leaf('year')} }`,
      { library },
    );
    expect(parseValue(schema.annotations.get('m:age')!, '+7').value).toBe('7');
    expect(schema.structures.get('m:errors')).toMatchObject({ template: 'report', dataChildren: [{ kind: 'list' }] });
    expect(members(schema.structures.get('m:book'))).toEqual(['title', 'r', 'year']);
    expect(schema.root.children).toEqual([]);
  });

  it('mounts modules under a mount point, with paths rooted there', () => {
    const body = `import ietf-yang-schema-mount { prefix mnt; } container vrf { ${leaf('own')} mnt:mount-point root; } container other { mnt:mount-point other; }`;
    const schema = one(body, { library, mounts: [{ module: 'm', label: 'root', modules: ['inner'] }] });
    const vrf = at(schema, '/m:vrf');
    expect(members(vrf)).toEqual(['own', 'inner:name', 'inner:r']);
    expect(schemaPath(vrf.child('r', 'inner').type.target)).toBe('/m:vrf/inner:name');
    expect(vrf.child('r', 'inner').xpathRoot).toBe(vrf);
    expect(vrf.child('own').xpathRoot).toBe(schema.root);
    expect(vrf.child('restart', 'inner').kind).toBe('action');
    expect([members(schema.root), members(at(schema, '/m:other'))]).toEqual([['m:vrf', 'm:other'], []]);
  });
});

describe('lenient mode', () => {
  it.each([
    { body: 'leaf x { type nope; }', kept: 'x', dropped: 'the type, so any string is taken' },
    { body: 'leaf x { type leafref { path /nope; } }', kept: 'x', dropped: 'the type, so any string is taken' },
    { body: 'leaf x { type int8; default 999; }', kept: 'x', dropped: 'the default' },
    { body: 'leaf x { type string { pattern "("; } }', kept: 'x', dropped: 'the pattern' },
    { body: 'container x { must "(("; }', kept: 'x', dropped: 'the must' },
    { body: 'container x { if-feature "not nope"; }', kept: 'x', dropped: 'the condition' },
    { body: 'leaf x { type int8 }', kept: 'x', dropped: undefined },
    { body: 'leaf x { units m\n type int8; }', kept: 'x', dropped: undefined },
    { body: 'leaf x { description "the "type" of it";\n type int8; }', kept: 'x', dropped: undefined },
    { body: 'container x { uses nope; }', kept: 'x', dropped: 'the uses' },
    { body: 'container x; leaf x { type string; }', kept: 'x', dropped: 'the second leaf' },
    { body: `list x { ${leaf('v')} }`, kept: 'x', dropped: undefined },
    {
      body: `list x { key k; ${leaf('v')} }`,
      kept: 'x',
      dropped: 'the key, so the list can be changed only as a whole',
    },
    { body: 'container "<x>";', kept: '', dropped: 'the container' },
    { body: `augment /nope { ${leaf('x')} }`, kept: '', dropped: 'the augment' },
  ])('works around $body', ({ body, kept, dropped }) => {
    const schema = one(`container top; ${body} container last;`, { mode: 'lenient' });
    expect(schema.root.children.map(({ name }) => name)).toEqual(['top', kept, 'last'].filter(Boolean));
    expect(schema.diagnostics.map(({ severity, module, dropped }) => [severity, module, dropped])).toEqual([
      ['error', 'm', dropped],
    ]);
  });

  it('does not move nodes up to make sense of a lost brace', () => {
    const schema = one(`container c\n ${leaf('x')} }`, { mode: 'lenient' });
    expect([schema.root.children, schema.diagnostics[0].dropped]).toEqual([[], 'the rest of the file']);
  });

  it('keeps a module whose import is missing, and the start of one that is cut short', () => {
    const cut = {
      file: 'cut',
      text: 'module cut { namespace urn:cut; prefix c; container whole; container half { descr',
    };
    const schema = compile(
      [module('m', 'import gone { prefix g; } leaf x { type g:t; }'), cut, { file: 'junk', text: '404' }],
      { mode: 'lenient' },
    );
    expect(members(schema.root)).toEqual(['cut:whole', 'cut:half', 'm:x']);
    expect(schema.diagnostics.map(({ file, dropped }) => `${file}: ${dropped}`)).toEqual([
      'cut: the rest of the file',
      'junk: the file',
      'm.yang: what depends on it',
      'm.yang: the type, so any string is taken',
    ]);
  });
});

describe('compileAsync', () => {
  const sources = [module('m', Array.from({ length: 5000 }, (_, i) => leaf(`l${i}`)).join('\n'))];

  it('lets other work run, and gives the same schema', async () => {
    let ranMeanwhile = false;
    setImmediate(() => (ranMeanwhile = true));
    const schema = await compileAsync(sources);
    expect(ranMeanwhile).toBe(true);
    expect([schema.hash, schema.root.children.length]).toEqual([compile(sources).hash, 5000]);
  });

  it('stops when aborted', async () => {
    const abort = new AbortController();
    const compiling = compileAsync(sources, { signal: abort.signal });
    abort.abort(new Error('unmounted'));
    await expect(compiling).rejects.toThrow('unmounted');
  });
});
