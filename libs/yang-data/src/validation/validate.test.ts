import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, parseMounts } from '#yang';
import {
  applyAndValidate,
  applyEdits,
  decodeJson,
  decodeXml,
  fromJson,
  innerNode,
  parseApiPath,
  parseJson,
  toJson,
  validate,
  validateOperation,
} from '#yang-data';
import { INVALID_DOCUMENTS, REFUSING_MODEL, VALID_DOCUMENT } from '../../../../test/support/invalid-documents.js';
import { inModule, moduleText, refusalOf, schemaFrom, treeFrom } from '../../../../test/support/models.js';
import { RandomData } from '../../../../test/support/random-data.js';
import { MODEL_BEYOND_YANGLINT, TANGLED_MODELS } from '../../../../test/support/tangled-model.js';

const put = (schema, text, value) => {
  const path = parseApiPath(schema, text);
  return { operation: 'replace', path, node: fromJson(path.at(-1).schema, value) } as const;
};
const remove = (schema, text) => ({ operation: 'delete', path: parseApiPath(schema, text) }) as const;

describe('a whole document', () => {
  const schema = schemaFrom({ m: REFUSING_MODEL });
  const read = (document) => {
    const text = typeof document === 'string' ? document : JSON.stringify(inModule(document));
    const options = { configOnly: true };
    return text.startsWith('<')
      ? decodeXml(schema.root, text, options)
      : decodeJson(schema.root, parseJson(text), options);
  };

  it('passes when it meets every constraint', () => {
    expect(refusalOf(() => validate(read(VALID_DOCUMENT)))).toBeUndefined();
  });

  it.each(INVALID_DOCUMENTS.map((row) => ({ row, what: row[0] })))(
    'is refused for $what',
    ({ row: [, document, tag, path, appTag] }) => {
      for (const previous of [undefined, innerNode(schema.root)]) {
        expect(refusalOf(() => validate(read(document), { previous }))).toMatchObject({
          tag,
          path,
          appTag,
          others: [],
        });
      }
    },
  );

  it('has its faults reported together, up to a limit', () => {
    const error = refusalOf(() => validate(read({ need: {}, count: {} })));
    expect([error, ...error.others].map(({ path }) => path)).toEqual(['/m:need/a', '/m:need/in/b', '/m:count/n']);
    const ports = Array.from({ length: 100 }, (_, i) => `p${i}`);
    expect(refusalOf(() => validate(read({ ref: { ports } }))).others).toHaveLength(19);
  });

  it('has the constraints of state data checked only on request', () => {
    const state = schemaFrom({ m: 'container c { leaf up { config false; mandatory true; type boolean; } }' });
    expect(refusalOf(() => validate(innerNode(state.root)))).toBeUndefined();
    expect(refusalOf(() => validate(innerNode(state.root), { content: 'all' }))?.path).toBe('/m:c/up');
  });

  it('hides state data from the constraints of configuration', () => {
    const mixed = schemaFrom({
      m: 'container c { must "count(*) = 1"; leaf a { type int8; } leaf b { config false; type int8; } }',
    });
    expect(refusalOf(() => validate(treeFrom(mixed, { c: { a: 1, b: 2 } }), { content: 'all' }))).toBeUndefined();
  });
});

describe('after edits', () => {
  const faults = (work) => {
    const error = refusalOf(work);
    return error
      ? [error, ...error.others].map(({ tag, path, appTag }) =>
          appTag === 'data-not-unique' ? appTag : `${tag} ${path}`,
        )
      : [];
  };

  const models = { ...TANGLED_MODELS, 'far-reaching paths': MODEL_BEYOND_YANGLINT };

  it.each(Object.keys(models))('checking the difference equals checking all, with %s', (name) => {
    const schema = schemaFrom({ m: models[name] });
    const verdicts = { valid: 0, invalid: 0 };
    const walk = (seed) => {
      const random = new RandomData(seed, { density: 0.3 });
      let root = innerNode(schema.root);
      for (let step = 0; step < 80; step++) {
        const next = applyEdits(
          root,
          Array.from({ length: 1 + random.below(2) }, () => random.edit(root)),
        );
        const all = faults(() => validate(next));
        const some = faults(() => validate(next, { previous: root }));
        // Below a node that should not be there, the difference may show more.
        if (all.some((fault) => !some.includes(fault)) || (some.length && !all.length)) {
          expect(some, JSON.stringify([toJson(root), toJson(next)])).toEqual(all);
        }
        verdicts[all.length ? 'invalid' : 'valid']++;
        if (all.length === 0) root = next;
      }
    };
    fc.assert(fc.property(fc.noShrink(fc.integer()), walk), {
      seed: 4,
      numRuns: 12 * Number(process.env.PROPERTY_SCALE ?? 1),
    });
    expect(Math.min(verdicts.valid, verdicts.invalid)).toBeGreaterThan(50);
  });

  it('the indexes of long lists stay right, also past versions that were thrown away', () => {
    const schema = schemaFrom({
      m: `list t { key id; unique label; leaf id { type uint8; } leaf label { type uint8; } }
          list r { key id; leaf id { type uint8; } leaf key { type leafref { path /t/id; } }
            container in { leaf-list label { type leafref { path /t/label; } } } }`,
    });
    const random = new RandomData(1);
    const range = Array.from({ length: 40 }, (_, id) => id);
    let root = treeFrom(schema, {
      t: range.map((id) => ({ id, label: id })),
      r: range.map((id) => ({ id, key: id % 5 })),
    });
    let refused = 0;
    for (let step = 0; step < 1000; step++) {
      const [id, value] = [random.below(60), random.below(60)];
      const edit = random.pick([
        () => put(schema, `/m:t=${id}`, { id, label: value }),
        () => put(schema, `/m:r=${id}`, random.pick([{ id }, { id, key: value }, { id, in: { label: [value] } }])),
        () => ({ operation: 'remove', path: parseApiPath(schema, `/m:${random.pick(['t', 'r'])}=${id}`) }) as const,
      ])();
      const next = applyEdits(root, [edit]);
      const expected = new Set(faults(() => validate(decodeJson(schema.root, toJson(next)))));
      expect(new Set(faults(() => validate(next, { previous: root })))).toEqual(expected);
      if (expected.size) refused++;
      else if (random.below(4)) root = next;
    }
    expect(refused).toBeGreaterThan(100);
  });

  const schema = schemaFrom({
    m: `container c { leaf kind { type string; }
          leaf a { when "../kind = 'x'"; type string; } leaf b { when "../a"; type string; }
          leaf spare { when "not(../a) or ../kind = 'x'"; type string; }
          leaf to-b { type leafref { path ../b; } } }`,
  });
  const root = treeFrom(schema, { c: { kind: 'x', a: '1', b: '2', spare: '3' } });

  it('nodes whose when became false are deleted in turn, and no more than those', () => {
    expect(toJson(applyAndValidate(root, [put(schema, '/m:c/kind', 'y')]))).toEqual({
      'm:c': { kind: 'y', spare: '3' },
    });
    expect(toJson(applyAndValidate(root, [remove(schema, '/m:c/a')]))).toEqual({ 'm:c': { kind: 'x', spare: '3' } });
  });

  it('writing a node whose when is false is refused, even with its old value', () => {
    const edits = [put(schema, '/m:c', { kind: 'y', a: '1' })];
    expect(refusalOf(() => applyAndValidate(root, edits))).toMatchObject({ tag: 'unknown-element', path: '/m:c/a' });
  });

  it('what is left after such a deletion must be valid', () => {
    const edits = [put(schema, '/m:c/to-b', '2'), put(schema, '/m:c/kind', 'y')];
    expect(refusalOf(() => applyAndValidate(root, edits))).toMatchObject({
      appTag: 'instance-required',
      path: '/m:c/to-b',
    });
  });
});

describe('an operation', () => {
  const schema = schemaFrom({
    m: `list port { key name; leaf name { type string; } leaf max { type uint8; }
          action set { input { leaf to { type uint8; must ". <= ../../max"; } } }
          notification down { leaf why { type string; mandatory true; } } }
        rpc ping { input { must "count < 9"; leaf port { type leafref { path /port/name; } mandatory true; }
            leaf count { type uint8; default 1; } leaf same { type leafref { path /ping/count; } } }
          output { leaf ms { type uint8; mandatory true; } } }`,
  });
  const root = treeFrom(schema, { port: [{ name: 'a', max: 5 }] });
  const path = parseApiPath(schema, '/m:port=a');
  const { input, output } = schema.root.child('ping', 'm');
  const port = path[0].schema;

  it.each([
    ['good input', input, { port: 'a', same: 1 }, { root }, undefined],
    ['a missing parameter', input, {}, {}, '/m:input/port'],
    ['a must of the input', input, { port: 'a', count: 9 }, {}, '/m:input'],
    ['a reference into the data', input, { port: 'b' }, { root }, '/m:input/port'],
    ['the same with no data to look at', input, { port: 'b' }, {}, undefined],
    ['an absolute reference into the input', input, { port: 'a', same: 2 }, { root }, '/m:input/same'],
    ['missing output', output, {}, {}, '/m:output/ms'],
    ['an action within its entry', port.child('set').input, { to: 5 }, { root, path }, undefined],
    ['an action against its entry', port.child('set').input, { to: 6 }, { root, path }, '/m:input/to'],
    ['a nested notification', port.child('down'), {}, { path }, "/m:port[name='a']/down/why"],
  ])('is judged rightly with %s', (_, body, value, context, place) => {
    expect(refusalOf(() => validateOperation(fromJson(body, value), context))?.path).toBe(place);
  });
});

it('roots the paths of mounted modules at their mount point, and lets leafrefs into the parent where that is shared', () => {
  const modules = {
    'ietf-yang-schema-mount': 'extension mount-point { argument label; }',
    m: `import ietf-yang-schema-mount { prefix mnt; }
        list vrf { key id; leaf id { type string; } container root { mnt:mount-point inside; } }`,
    n: `list if { key name; leaf name { type string; } }
        leaf via { type leafref { path /if/name; } must "count(/if) = 1"; }`,
  };
  const sources = Object.entries(modules).map(([file, body]) => ({ file, text: moduleText(file, body) }));
  const schema = compile(sources, { mounts: [{ module: 'm', label: 'inside', modules: ['n'] }] });
  const vrf = (id) => ({ id, root: { 'n:if': [{ name: id }], 'n:via': id } });
  const root = treeFrom(schema, { 'n:if': [{ name: 'top' }], vrf: [vrf('a'), vrf('b')] });
  validate(root);
  for (const edit of [
    put(schema, '/m:vrf=a/root/n:via', 'b'),
    put(schema, '/m:vrf=a/root/n:via', 'top'),
    remove(schema, '/m:vrf=a/root/n:if=a'),
  ]) {
    expect(refusalOf(() => applyAndValidate(root, [edit]))?.path).toBe("/m:vrf[id='a']/root/n:via");
  }

  const sharing = compile(sources, { mounts: parseMounts('m:inside=n,../n') });
  const shared = applyAndValidate(treeFrom(sharing, toJson(root)), [put(sharing, '/m:vrf=a/root/n:via', 'top')]);
  for (const edit of [put(sharing, '/m:vrf=a/root/n:via', 'b'), remove(sharing, '/n:if=top')]) {
    expect(refusalOf(() => applyAndValidate(shared, [edit]))?.path).toBe("/m:vrf[id='a']/root/n:via");
  }
});
