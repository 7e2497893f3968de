import type { ErrorTag } from '#yang';
import type { JsonObject } from '#yang-data';

export const REFUSING_MODEL = `
  identity animal; identity cat { base animal; } identity lion { base cat; } identity stone;
  container v {
    leaf i8 { type int8; } leaf u8 { type uint8 { range "1..10 | 20"; } } leaf i64 { type int64; } leaf u64 { type uint64; }
    leaf dec { type decimal64 { fraction-digits 2; range "0..10"; } }
    leaf word { type string { length 2..4; pattern '[a-z]*'; pattern 'xx.*' { modifier invert-match; } } }
    leaf text { type string; }
    leaf code { type string { pattern '[0-9]+' { error-app-tag not-a-code; } } }
    leaf flag { type boolean; } leaf mark { type empty; } leaf blob { type binary { length 1..2; } }
    leaf colour { type enumeration { enum red; enum blue; } } leaf perms { type bits { bit r; bit w; } }
    leaf pet { type identityref { base animal; } } leaf either { type union { type uint8; type enumeration { enum none; } } }
    leaf-list tags { type string; } leaf seen { config false; type string; } anydata extra;
  }
  list port { key name; unique "slot/rack slot/shelf"; max-elements 3;
    leaf name { type string; } leaf speed { type uint16; } leaf alias { type string; }
    container slot { leaf rack { type uint8; } leaf shelf { type uint8; default 1; } }
    list lane { key "row col"; leaf row { type uint8; } leaf col { type uint8; } leaf gain { type int8; } } }
  container ref {
    leaf port { type leafref { path "/port/name"; } } leaf-list ports { type leafref { path "../../port/name"; } }
    leaf alias { type leafref { path "/port/alias"; } }
    leaf row { type leafref { path "/port[name = current()/../port]/lane/row"; } }
    leaf maybe { type union { type leafref { path "/port/name"; } type enumeration { enum any; } } }
    leaf node { type instance-identifier; }
    leaf fast { type leafref { path "/port/name"; } must "deref(.)/../speed >= 100"; }
  }
  container need { presence on; leaf a { type string; mandatory true; } container in { leaf b { type string; mandatory true; } } }
  container count { presence on; leaf-list n { type uint8; min-elements 2; max-elements 3; } }
  container pick { presence on;
    choice how { mandatory true;
      case one { leaf x { type string; } leaf x2 { type string; mandatory true; } }
      case two { leaf y { type string; } choice more { mandatory true; leaf p { type empty; } leaf q { type empty; } } } } }
  grouping wheels { leaf wheels { type uint8; } }
  container cond { presence on;
    leaf kind { type string; default boat; } leaf pet { type identityref { base animal; } }
    leaf wings { when "../kind = 'plane'"; type uint8; mandatory true; }
    uses wheels { when "kind = 'car'"; }
    leaf mane { when "derived-from(../pet, 'mp:cat')"; type empty; }
    choice drive { when "kind != 'boat'"; case rail { when "kind = 'train'"; leaf gauge { type uint16; } } leaf road { type empty; } } }
  augment /cond { when "kind = 'bike'"; leaf bell { type empty; } }
  container rule { presence on;
    leaf low { type uint8; } leaf high { type uint8; default 5; must "not(../low) or . > ../low" { error-app-tag order; } }
    leaf name { type string; must "re-match(., '[A-Z]{2}')"; }
    leaf level { type enumeration { enum a { value 1; } enum b { value 9; } } must "enum-value(.) < 5"; }
    leaf perms { type bits { bit r; bit w; } must "bit-is-set(., 'r')"; }
    leaf-list part { type uint8; must ". mod 2 = 0"; }
    container sum { must "sum(../part) <= 10"; } }`;

const v = (content: string): string => `<v xmlns="urn:m">${content}</v>`;
const port = (name: string, more: JsonObject = {}): JsonObject => ({ name, ...more });

/** What is wrong; the document, as JSON data or as text; then the tag, path and app-tag of its refusal. */
export const INVALID_DOCUMENTS: readonly (readonly [string, JsonObject | string, ErrorTag, string, string?])[] = [
  ['an int8 past its type', { v: { i8: 128 } }, 'invalid-value', '/m:v/i8'],
  ['a number in the gap of a range', { v: { u8: 15 } }, 'invalid-value', '/m:v/u8'],
  ['a fraction for an integer', { v: { i8: 1.5 } }, 'invalid-value', '/m:v/i8'],
  ['a quoted int8', { v: { i8: '1' } }, 'invalid-value', '/m:v/i8'],
  ['an unquoted int64', { v: { i64: 1 } }, 'invalid-value', '/m:v/i64'],
  ['2^64 in a uint64', { v: { u64: '18446744073709551616' } }, 'invalid-value', '/m:v/u64'],
  ['a negative uint64', { v: { u64: '-1' } }, 'invalid-value', '/m:v/u64'],
  ['too many fraction digits', { v: { dec: '1.234' } }, 'invalid-value', '/m:v/dec'],
  ['a decimal past its range', { v: { dec: '10.01' } }, 'invalid-value', '/m:v/dec'],
  ['a short string', { v: { word: 'a' } }, 'invalid-value', '/m:v/word'],
  ['a string off its pattern', { v: { word: 'AB' } }, 'invalid-value', '/m:v/word'],
  ['a string on an inverted pattern', { v: { word: 'xxa' } }, 'invalid-value', '/m:v/word'],
  ['a pattern with its own app-tag', { v: { code: 'x' } }, 'invalid-value', '/m:v/code', 'not-a-code'],
  ['a NUL in a string', { v: { text: 'a\0b' } }, 'invalid-value', '/m:v/text'],
  ['a number for a string', { v: { text: 5 } }, 'invalid-value', '/m:v/text'],
  ['null for a string', { v: { text: null } }, 'invalid-value', '/m:v/text'],
  ['an object for a leaf', { v: { text: {} } }, 'invalid-value', '/m:v/text'],
  ['an array for a leaf', { v: { text: ['a'] } }, 'invalid-value', '/m:v/text'],
  ['a quoted boolean', { v: { flag: 'true' } }, 'invalid-value', '/m:v/flag'],
  ['true for an empty leaf', { v: { mark: true } }, 'invalid-value', '/m:v/mark'],
  ['text that is not base64', { v: { blob: '@@@@' } }, 'invalid-value', '/m:v/blob'],
  ['too many bytes', { v: { blob: 'AAAA' } }, 'invalid-value', '/m:v/blob'],
  ['an unknown enum', { v: { colour: 'green' } }, 'invalid-value', '/m:v/colour'],
  ['an unknown bit', { v: { perms: 'r x' } }, 'invalid-value', '/m:v/perms'],
  ['an identity of another base', { v: { pet: 'm:stone' } }, 'invalid-value', '/m:v/pet'],
  ['the base identity itself', { v: { pet: 'm:animal' } }, 'invalid-value', '/m:v/pet'],
  ['a value of no member of a union', { v: { either: 300 } }, 'invalid-value', '/m:v/either'],
  [
    'a bad value deep in lists',
    { port: [{ lane: [{ gain: 999, row: 1, col: 2 }], name: 'a' }] },
    'invalid-value',
    "/m:port[name='a']/lane[row='1'][col='2']/gain",
  ],
  ['a bad key', { port: [port('a', { lane: [{ row: 'x', col: 2 }] })] }, 'invalid-value', "/m:port[name='a']/lane/row"],
  ['a scalar for a leaf-list', { v: { tags: 'a' } }, 'invalid-value', '/m:v/tags'],
  ['an object for a list', { port: port('a') }, 'invalid-value', '/m:port'],
  ['an array for a container', { v: [] }, 'invalid-value', '/m:v'],
  ['a string for anydata', { v: { extra: 'x' } }, 'invalid-value', '/m:v/extra'],
  ['state data in configuration', { v: { seen: 'x' } }, 'invalid-value', '/m:v/seen'],
  ['an unknown member', { v: { color: 'red' } }, 'unknown-element', '/m:v'],
  ['an unknown module', { 'x:v': {} }, 'unknown-element', '/'],
  ['a top-level name with no module', '{"v":{}}', 'unknown-element', '/'],
  ['an entry with no key', { port: [{ speed: 1 }] }, 'missing-element', '/m:port/name'],
  [
    'an entry with one of two keys',
    { port: [port('a', { lane: [{ row: 1 }] })] },
    'missing-element',
    "/m:port[name='a']/lane/col",
  ],
  ['two entries with one key', { port: [port('a'), port('a')] }, 'bad-element', "/m:port[name='a']"],
  ['a repeat in a leaf-list', { v: { tags: ['a', 'a'] } }, 'bad-element', "/m:v/tags[.='a']"],
  ['one leaf under two spellings', { v: { text: 'a', 'm:text': 'b' } }, 'bad-element', '/m:v/text'],
  ['two cases of a choice', { pick: { x2: 'a', y: 'b' } }, 'bad-element', '/m:pick/y'],
  ['two cases of a nested choice', { pick: { p: [null], q: [null] } }, 'bad-element', '/m:pick/q'],
  ['an unknown annotation', { v: { text: 'a', '@text': { 'm:what': 1 } } }, 'unknown-attribute', '/m:v/text'],
  ['an annotation of nothing', { v: { '@text': { 'm:what': 1 } } }, 'bad-attribute', '/m:v'],
  ['cut-off JSON', '{"m:v":{"text":"a"', 'malformed-message', ''],
  ['a trailing comma', '{"m:v":{"text":"a",}}', 'malformed-message', ''],
  ['a repeated member', '{"m:v":{"text":"a","text":"a"}}', 'malformed-message', ''],
  ['an unclosed element', '<v xmlns="urn:m"><text>a</v>', 'malformed-message', ''],
  ['a DTD', `<!DOCTYPE v [<!ENTITY e "x">]>${v('<text>&e;</text>')}`, 'malformed-message', ''],
  ['an undeclared prefix', v('<p:text>a</p:text>'), 'malformed-message', ''],
  ['an unknown element', v('<txet>a</txet>'), 'unknown-element', '/m:v'],
  ['an element in no namespace', '<v/>', 'unknown-element', '/'],
  ['an unknown namespace', v('<text xmlns="urn:x">a</text>'), 'unknown-namespace', '/m:v'],
  ['a leaf given twice', v('<text>a</text><text>b</text>'), 'bad-element', '/m:v/text'],
  ['text in a container', v('stray'), 'invalid-value', '/m:v'],
  ['an element in a leaf', v('<text><b/></text>'), 'invalid-value', '/m:v/text'],
  ['text in an empty leaf', v('<mark>x</mark>'), 'invalid-value', '/m:v/mark'],
  ['an identity whose prefix is out of scope', v('<pet>mp:cat</pet>'), 'invalid-value', '/m:v/pet'],
  ['an unknown attribute', v('<text xmlns:p="urn:m" p:a="1">a</text>'), 'unknown-attribute', '/m:v/text'],
  [
    'a bad value before its key',
    '<port xmlns="urn:m"><speed>x</speed><name>a</name></port>',
    'invalid-value',
    "/m:port[name='a']/speed",
  ],
  ['a missing mandatory leaf', { need: { in: { b: 'x' } } }, 'missing-element', '/m:need/a'],
  ['a mandatory leaf in an absent container', { need: { a: 'x' } }, 'missing-element', '/m:need/in/b'],
  ['a mandatory leaf of the chosen case', { pick: { x: 'a' } }, 'missing-element', '/m:pick/x2'],
  ['a mandatory leaf whose condition holds', { cond: { kind: 'plane' } }, 'missing-element', '/m:cond/wings'],
  ['a mandatory choice', { pick: {} }, 'data-missing', '/m:pick', 'missing-choice'],
  ['a mandatory choice in the chosen case', { pick: { y: 'a' } }, 'data-missing', '/m:pick', 'missing-choice'],
  ['no entries', { count: {} }, 'operation-failed', '/m:count/n', 'too-few-elements'],
  ['too few entries', { count: { n: [1] } }, 'operation-failed', '/m:count/n', 'too-few-elements'],
  ['too many values', { count: { n: [1, 2, 3, 4] } }, 'operation-failed', '/m:count/n', 'too-many-elements'],
  [
    'too many entries',
    { port: ['a', 'b', 'c', 'd'].map((name) => port(name)) },
    'operation-failed',
    '/m:port',
    'too-many-elements',
  ],
  [
    'equal unique leaves',
    { port: ['a', 'b'].map((name) => port(name, { slot: { rack: 1, shelf: 2 } })) },
    'operation-failed',
    "/m:port[name='b']",
    'data-not-unique',
  ],
  [
    'unique leaves equal through a default',
    { port: [port('a', { slot: { rack: 1 } }), port('b', { slot: { rack: 1, shelf: 1 } })] },
    'operation-failed',
    "/m:port[name='b']",
    'data-not-unique',
  ],
  [
    'a leafref to no key',
    { port: [port('a')], ref: { port: 'b' } },
    'data-missing',
    '/m:ref/port',
    'instance-required',
  ],
  [
    'a leafref to no leaf',
    { port: [port('a')], ref: { alias: 'a' } },
    'data-missing',
    '/m:ref/alias',
    'instance-required',
  ],
  [
    'one bad leafref among several',
    { port: [port('a')], ref: { ports: ['a', 'b'] } },
    'data-missing',
    "/m:ref/ports[.='b']",
    'instance-required',
  ],
  [
    'a leafref into the wrong entry',
    { port: [port('a'), port('b', { lane: [{ row: 1, col: 1 }] })], ref: { port: 'a', row: 1 } },
    'data-missing',
    '/m:ref/row',
    'instance-required',
  ],
  ['a leafref in a union', { ref: { maybe: 'a' } }, 'data-missing', '/m:ref/maybe', 'instance-required'],
  [
    'an instance-identifier of absent data',
    { port: [port('a')], ref: { node: "/m:port[name='a']/speed" } },
    'data-missing',
    '/m:ref/node',
    'instance-required',
  ],
  ['an instance-identifier of no node', { ref: { node: '/m:nothing' } }, 'invalid-value', '/m:ref/node'],
  ['a false when, by a default', { cond: { wings: 2 } }, 'unknown-element', '/m:cond/wings'],
  ['a false when of a uses', { cond: { wheels: 4 } }, 'unknown-element', '/m:cond/wheels'],
  ['a false when of an augment', { cond: { bell: [null] } }, 'unknown-element', '/m:cond/bell'],
  ['a false when of a choice', { cond: { road: [null] } }, 'unknown-element', '/m:cond/road'],
  ['a false when of a case', { cond: { kind: 'car', gauge: 1 } }, 'unknown-element', '/m:cond/gauge'],
  [
    'an identity that is not derived from itself',
    { cond: { pet: 'm:cat', mane: [null] } },
    'unknown-element',
    '/m:cond/mane',
  ],
  ['a must with its own app-tag', { rule: { low: 2, high: 1 } }, 'operation-failed', '/m:rule/high', 'order'],
  ['a must of a default', { rule: { low: 7 } }, 'operation-failed', '/m:rule/high', 'order'],
  ['a must of an absent container', { rule: { part: [4, 8] } }, 'operation-failed', '/m:rule/sum', 'must-violation'],
  ['a must of one value', { rule: { part: [2, 3] } }, 'operation-failed', "/m:rule/part[.='3']", 'must-violation'],
  ['a must with re-match', { rule: { name: 'ABC' } }, 'operation-failed', '/m:rule/name', 'must-violation'],
  ['a must with enum-value', { rule: { level: 'b' } }, 'operation-failed', '/m:rule/level', 'must-violation'],
  ['a must with bit-is-set', { rule: { perms: 'w' } }, 'operation-failed', '/m:rule/perms', 'must-violation'],
  [
    'a must with deref',
    { port: [port('a', { speed: 10 }), port('b', { speed: 100 })], ref: { fast: 'a' } },
    'operation-failed',
    '/m:ref/fast',
    'must-violation',
  ],
];

/** Meets every constraint of the model, so that the refusals are not for want of something else. */
export const VALID_DOCUMENT: JsonObject = {
  v: {
    i8: -128,
    u8: 20,
    u64: '18446744073709551615',
    dec: '10.0',
    word: 'ab',
    mark: [null],
    pet: 'm:lion',
    either: 'none',
  },
  port: [
    port('a', { speed: 100, alias: 'x', slot: { rack: 1 }, lane: [{ row: 1, col: 1 }] }),
    port('b', { slot: { rack: 1, shelf: 2 } }),
  ],
  ref: {
    port: 'a',
    ports: ['b', 'a'],
    alias: 'x',
    row: 1,
    maybe: 'any',
    node: "/m:port[name='a']/slot/shelf",
    fast: 'a',
  },
  need: { a: '', in: { b: '' } },
  count: { n: [1, 2] },
  pick: { y: 'a', q: [null] },
  cond: { kind: 'train', pet: 'm:lion', mane: [null], gauge: 1435 },
  rule: { low: 4, name: 'AB', level: 'a', perms: 'r w', part: [4, 6] },
};
