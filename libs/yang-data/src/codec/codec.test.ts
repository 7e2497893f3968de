import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  decodeJson,
  decodeXml,
  encodeJson,
  encodeXml,
  encodeXmlStep,
  encodeXmlWithin,
  fromJson,
  fromXml,
  jsonChunks,
  nodeAt,
  parseApiPath,
  parseJson,
  parseXml,
  sameData,
  serializeXml,
  toJson,
  unwrapJson,
  xmlChunks,
  XmlDecoder,
  XmlParser,
  XmlPrefixes,
} from '#yang-data';
import { REFUSING_MODEL, VALID_DOCUMENT } from '../../../../test/support/invalid-documents.js';
import { refusalOf, schemaFrom, treeFrom } from '../../../../test/support/models.js';
import { RandomData } from '../../../../test/support/random-data.js';

const schema = schemaFrom({
  'ietf-yang-metadata': 'extension annotation { argument name; }',
  m: `import ietf-yang-metadata { prefix md; } md:annotation rank { type uint8; }
      identity kind;
      container c {
        list l { key "b a"; leaf n { type uint64; } leaf a { type string; } leaf b { type identityref { base kind; } } }
        leaf-list s { type string; } leaf-list seen { config false; type uint8; } list log { config false; leaf t { type string; } }
        leaf d { type decimal64 { fraction-digits 9; } } leaf big { type uint64; } leaf on { type boolean; } leaf port { type uint16; }
        leaf text { type string; } leaf u { type union { type uint8; type string; } } leaf i { type instance-identifier; }
        anydata any; anyxml raw;
      }
      rpc go { input { leaf far { type uint8; } } }`,
  n: 'import m { prefix m; } identity fast { base m:kind; } augment /m:c { leaf more { type string; } leaf text { type string; } leaf twin { type string; } }',
  o: 'import m { prefix m; } augment /m:c { leaf twin { type string; } }',
});
const c = schema.root.child('c', 'm');
const lenient = (text) => toJson(decodeJson(schema.root, parseJson(text), { lenient: true }))['m:c'];
const fromText = (xml, options?) => toJson(decodeXml(schema.root, `<c xmlns="urn:m">${xml}</c>`, options))['m:c'];

describe('JSON', () => {
  it.each([
    ['{\n  "a": 1,\n  "a": 1\n}', 'line 3, column 3: the member "a" is given twice'],
    ['{"a": {"b": 1.50, "\\u0062": 2}}', 'line 1, column 19: the member "b" is given twice'],
    ['{"a":\n  secret}', 'line 2, column 3'],
    ['', 'line 1, column 1'],
    ['['.repeat(100_000), 'column 257: nested more than 256 levels'],
  ])('names the place of a fault in its text (%#)', (text, message) => {
    const error = refusalOf(() => parseJson(text));
    expect(error).toMatchObject({ tag: 'malformed-message', message: expect.stringContaining(message) });
    expect(error.message).not.toContain('secret');
  });

  it.each([
    ['{"c":{"big":18446744073709551615,"d":1234567890.123456789}}', undefined],
    ['{"c":{"big":9007199254740993,"d":123456789.123456789}}', { big: '9007199254740993', d: '123456789.123456789' }],
    ['{"c":{"d":1e-7,"port":8.3e2,"big":1E3}}', { d: '0.0000001', port: 830, big: '1000' }],
    ['{"c":{"text":1.10}}', { text: '1.10' }],
    ['{"c":{"text":12e3}}', { text: '12e3' }],
    ['\uFEFF{"gone:c":{"m:on":"false","gone:port":"17830","more":"x"}}', { on: false, port: 17830, 'n:more': 'x' }],
    ['{"c":{"l":{"a":"x","b":"n:fast"},"s":"one","u":"5"}}', { l: [{ a: 'x', b: 'n:fast' }], s: ['one'], u: '5' }],
  ])('reads %s leniently and exactly', (text, expected) => {
    expect(lenient(text)).toEqual(expected ?? { big: '18446744073709551615', d: '1234567890.123456789' });
  });

  it.each([
    ['{"c":{"twin":"x"}}', 'did you mean "n:twin" or "o:twin"?'],
    ['{"c":{"o:more":"x"}}', 'did you mean "n:more"?'],
    ['{"c":{"prot":1}}', 'did you mean "port"?'],
  ])('says what %s may have meant', (text, advice) => {
    expect(refusalOf(() => lenient(text))).toMatchObject({
      tag: 'unknown-element',
      path: '/m:c',
      message: expect.stringContaining(advice),
    });
  });

  it('reads and writes bare values, and puts errors under the base path', () => {
    const list = c.child('l');
    const entry = { a: 'x', b: 'n:fast' };
    expect(encodeJson(fromJson(list, { ...entry, n: undefined }))).toBe('{"m:l":[{"a":"x","b":"n:fast"}]}');
    expect(toJson(fromJson(list, [entry]))).toEqual([entry]);
    expect(toJson(fromJson(list, []))).toEqual([]);
    expect(encodeJson(fromJson(c.child('s'), 'x'))).toBe('{"m:s":["x"]}');
    const base = parseApiPath(schema, '/m:c');
    expect(refusalOf(() => fromJson(list, { ...entry, n: 'x' }, { base }))?.path).toBe("/m:c/l[b='n:fast'][a='x']/n");
  });

  it('opens the wrapper of an input', () => {
    const { input } = schema.root.child('go', 'm');
    expect(encodeJson(fromJson(input, unwrapJson(input, { input: { far: 1 } }, { lenient: true })))).toBe(
      '{"m:input":{"far":1}}',
    );
    expect(refusalOf(() => unwrapJson(input, { input: {} }))?.message).toContain('"m:input"');
    expect(refusalOf(() => fromJson(input, { far: -1 }))?.path).toBe('/m:input/far');
  });

  it('keeps the long numbers of anydata', () => {
    const text = '{"m:c":{"any":{"x":[12345678901234567890,1.50]}}}';
    expect(encodeJson(decodeJson(schema.root, parseJson(text)))).toBe(text);
  });
});

describe('XML', () => {
  it('takes keys in any order and entries apart, and writes keys first', () => {
    const entry = (a) => `<l><n>1</n><a>${a}</a><b xmlns:x="urn:n">x:fast</b></l>`;
    const root = decodeXml(
      schema.root,
      `<?xml version="1.0"?>\n<c xmlns="urn:m">${entry('p')}<s>1</s>${entry('q')}</c>`,
    );
    const written = (a) => `<l><b xmlns:np="urn:n">np:fast</b><a>${a}</a><n>1</n></l>`;
    expect(encodeXml(root)).toBe(`<c xmlns="urn:m">${written('p')}${written('q')}<s>1</s></c>`);
  });

  it('resolves prefixes that an ancestor declares', () => {
    const element = parseXml(`<e xmlns:x="urn:m" xmlns:y="urn:n"><x:i>/x:c/x:l[x:a='1'][x:b='y:fast']/x:n</x:i></e>`)
      .children[0];
    const leaf = fromXml(c.child('i'), element);
    expect(leaf.value).toBe("/m:c/l[b='n:fast'][a='1']/n");
    expect(encodeXml(leaf, { namespace: 'urn:m' })).toBe(
      `<i xmlns:mp="urn:m" xmlns:np="urn:n">/mp:c/mp:l[mp:b='np:fast'][mp:a='1']/mp:n</i>`,
    );
    expect(fromXml(c.child('i'), parseXml(serializeXml(element))).value).toBe(leaf.value);
  });

  it('gives prefixes to an error path that is not all data', () => {
    expect(new XmlPrefixes(schema).path('/m:input/far')).toBe('/mp:input/mp:far');
  });

  it('keeps the white space of strings only, and repeats in state data', () => {
    const xml =
      '<text> a<![CDATA[<]]><!-- c -->&#13;</text><port>\n 1\n</port><seen>1</seen><seen>1</seen><log/><log/>';
    expect(fromText(xml)).toEqual({ text: ' a<\r', port: 1, seen: [1, 1], log: [{}, {}] });
  });

  it('reports what a device sends beyond its schema, and keeps the rest', () => {
    const problems = [];
    const xml = '<new><deep/></new><port at="1">x</port><on>true</on><l><n>1</n></l><s>a</s><s>a</s>';
    expect(fromText(xml, { onUnknown: (problem) => problems.push(problem) })).toEqual({ on: true, s: ['a'] });
    expect(problems.map(({ tag, path }) => `${tag} ${path}`)).toEqual([
      'unknown-element /m:c',
      'invalid-value /m:c/port',
      'missing-element /m:c/l/b',
      "bad-element /m:c/s[.='a']",
    ]);
    const flood = [];
    fromText(`${'<new/>'.repeat(1000)}<on>x</on>`, { onUnknown: (problem) => flood.push(problem.message) });
    expect(flood.slice(50)).toEqual(['"x" is neither true nor false', 'and 950 more unknown nodes']);
  });

  it('decodes inside an envelope, wherever the bytes are cut', () => {
    const bytes = Buffer.from(
      '<reply id="1" xmlns:x="urn:m"><data><x:c><x:text>ž😀&amp;</x:text></x:c></data><note>n</note></reply>',
    );
    for (let cut = 0; cut < bytes.length; cut++) {
      const decoder = new XmlDecoder(schema.root);
      const parser = new XmlParser((tag, ancestors) =>
        tag.name === 'data' && ancestors.length === 1 ? decoder : undefined,
      );
      parser.write(bytes.subarray(0, cut));
      parser.write(bytes.subarray(cut));
      expect(parser.end().children.map(({ name, text }) => name + text)).toEqual(['data', 'noten']);
      expect(toJson(decoder.result())).toEqual({ 'm:c': { text: 'ž😀&' } });
    }
  });

  it.each([
    ['<!DOCTYPE a SYSTEM "a.dtd"><a/>', '(DTD) is not allowed'],
    ['<a>'.repeat(300), 'nested more than 256'],
    ['<a>\n<b></a>', 'line 2, column 4'],
    ['', 'root element'],
  ])('refuses malformed text (%#)', (text, message) => {
    expect(refusalOf(() => parseXml(text))).toMatchObject({
      tag: 'malformed-message',
      message: expect.stringContaining(message),
    });
  });

  it('writes an edit with its ancestors and attributes', () => {
    const path = parseApiPath(schema, '/m:c/l=n:fast,x/n');
    const node = fromJson(path[2].schema, '5');
    const entry = '<c xmlns="urn:m"><l><b xmlns:np="urn:n">np:fast</b><a>x</a>';
    const content = encodeXml(node, {
      namespace: 'urn:m',
      attributes: (at) => (at === node ? ' op="merge"' : undefined),
    });
    expect(encodeXmlWithin(path.slice(0, 2), content)).toBe(`${entry}<n op="merge">5</n></l></c>`);
    expect(encodeXmlStep(parseApiPath(schema, '/m:c/s=%3C')[1], ' op="delete"')).toBe(
      '<s xmlns="urn:m" op="delete">&lt;</s>',
    );
  });

  it('carries anydata from one encoding to the other', () => {
    expect(fromText('<any><a>1</a><a>2</a><b xmlns="urn:n"><c/></b></any><raw>a &lt; b</raw>')).toEqual({
      any: { a: ['1', '2'], 'n:b': { c: '' } },
      raw: 'a < b',
    });
    const any = (value) => encodeXml(fromJson(c.child('any'), value));
    expect(any({ a: [1, 2], 'n:b': { c: '<' } })).toBe(
      '<any xmlns="urn:m"><a>1</a><a>2</a><b xmlns="urn:n"><c>&lt;</c></b></any>',
    );
    expect(refusalOf(() => any({ 'a><b': 1 }))?.message).toContain('not an XML name');
  });
});

describe('both encodings', () => {
  it('carry annotations', () => {
    const rank = (value) => ({ 'm:rank': value });
    const data = {
      '@': { 'ietf-origin:origin': 'ietf-origin:system' },
      l: [{ '@': rank(1), a: 'x', b: 'n:fast' }],
      s: ['a', 'b'],
      '@s': [null, rank(2)],
      on: true,
      '@on': { 'ietf-netconf-with-defaults:default': true },
      any: { '@': rank(3), a: '1' },
    };
    const root = treeFrom(schema, { c: data });
    expect(encodeXml(root)).toContain('<on wd:default="true" xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0">');
    expect(JSON.parse(encodeJson(decodeXml(schema.root, encodeXml(root))))).toEqual({ 'm:c': data });
    expect(encodeJson(nodeAt(root, parseApiPath(schema, '/m:c/s=b')))).toBe('{"m:s":["b"],"@m:s":[{"m:rank":2}]}');
  });

  it('stream a large tree as the same text', () => {
    const l = Array.from({ length: 5000 }, (_, n) => ({ n: `${n}`, a: `entry ${n}`, b: 'n:fast' }));
    const root = treeFrom(schema, { c: { '@': { 'm:rank': 1 }, l, s: l.map(({ a }) => a), on: true } });
    for (const [chunks, whole] of [
      [[...jsonChunks(root)], encodeJson(root)],
      [[...xmlChunks(root)], encodeXml(root)],
    ]) {
      expect(chunks.join('') === whole).toBe(true);
      expect(Math.max(...chunks.map((chunk) => chunk.length))).toBeLessThan(70_000);
    }
  });

  const varied = schemaFrom({ m: REFUSING_MODEL });

  it('keep generated data through JSON, XML and JSON again', () => {
    const survives = (seed) => {
      const root = new RandomData(seed, { state: true, awkwardStrings: true }).tree(varied.root);
      const json = encodeJson(root);
      expect(JSON.parse(json)).toEqual(toJson(root));
      const again = decodeXml(varied.root, encodeXml(decodeJson(varied.root, parseJson(json))));
      expect(encodeJson(again)).toBe(json);
      expect(sameData(again, root)).toBe(true);
    };
    fc.assert(fc.property(fc.integer(), survives), { seed: 4, numRuns: 200 });
  });

  it('refuse mutated text with an error of their own, or read it', () => {
    const root = treeFrom(varied, VALID_DOCUMENT);
    const pieces = [
      '',
      '"',
      '{',
      '}',
      '[',
      ']',
      '<',
      '>',
      '/',
      '&',
      ':',
      ',',
      '\\',
      '@',
      'null',
      '1e999',
      '-',
      '\0',
      '\ud800',
      '<!',
      ' a="1"',
      '"__proto__":1,',
      '"@":[],',
    ];
    const mutations = fc.array(fc.tuple(fc.nat(), fc.nat(8), fc.constantFrom(...pieces)), {
      minLength: 1,
      maxLength: 3,
    });
    const mutate = (text, cuts) =>
      cuts.reduce(
        (t, [at, length, piece]) => t.slice(0, at % t.length) + piece + t.slice((at % t.length) + length),
        text,
      );
    const [json, xml] = [encodeJson(root), encodeXml(root)];
    let refused = 0;
    const check = (cuts, tolerant) => {
      const options = tolerant ? { lenient: true, onUnknown: () => {} } : {};
      if (refusalOf(() => encodeXml(decodeJson(varied.root, parseJson(mutate(json, cuts)), options)))) refused++;
      if (refusalOf(() => encodeJson(decodeXml(varied.root, mutate(xml, cuts), options)))) refused++;
    };
    fc.assert(fc.property(mutations, fc.boolean(), check), { seed: 4, numRuns: 1500 });
    expect(refused).toBeGreaterThan(1500);
  });
});
