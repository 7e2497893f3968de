/** The statements of RFC 7950 §14: the form of each one's argument, and what it may contain. */
export interface Rule {
  /** Absent when the statement takes no argument. */
  readonly argument: Form | undefined;
  readonly children: ReadonlyMap<string, Occurrence>;
  readonly required: readonly string[];
}

export interface Form {
  readonly name: string;
  readonly syntax?: { test(text: string): boolean };
}

export interface Occurrence {
  readonly repeats: boolean;
  readonly needsYang11: boolean;
}

const NAME = String.raw`[A-Za-z_][\w.-]*`;
const oneOf = (...words: string[]): Form => ({
  name: words.join(' or '),
  syntax: { test: (it) => words.includes(it) },
});

function isDate(text: string): boolean {
  if (!/^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])$/.test(text)) return false;
  const day = Number(text.slice(8));
  return day <= 28 || new Date(text).getUTCDate() === day;
}

const text: Form = { name: 'a string' };
const identifier: Form = { name: 'an identifier', syntax: new RegExp(`^${NAME}$`) };
const reference: Form = { name: 'a name, with or without a prefix', syntax: new RegExp(`^(?:${NAME}:)?${NAME}$`) };
const date: Form = { name: 'a date like 2024-12-31', syntax: { test: isDate } };
const boolean = oneOf('true', 'false');
const count: Form = { name: 'a whole number from 0', syntax: /^(?:0|[1-9]\d*)$/ };

const DOCS = 'description reference';
const META = `status ${DOCS}`;
const DATA = 'container* leaf* leaf-list* list* choice* ^anydata* anyxml* uses*';
const LOCAL = 'typedef* grouping*';
const NESTED = '^action* ^notification*';
const NODE = `when if-feature* ${META}`;
const HINTS = `error-message error-app-tag ${DOCS}`;
const ELEMENTS = 'min-elements max-elements';
const BODY = `yang-version import* include* organization contact ${DOCS} revision* extension* feature* identity*
  ${LOCAL} ${DATA} augment* rpc* notification* deviation*`;

/** A child appears at most once; `!` means exactly once, `*` any number of times, and `^` only in YANG 1.1. */
const TABLE: readonly (readonly [keywords: string, argument: Form | undefined, children?: string])[] = [
  ['module', identifier, `namespace! prefix! ${BODY}`],
  ['submodule', identifier, `belongs-to! ${BODY}`],
  ['import', identifier, 'prefix! revision-date ^description ^reference'],
  ['include', identifier, 'revision-date ^description ^reference'],
  ['belongs-to', identifier, 'prefix!'],
  ['revision', date, DOCS],
  ['extension', identifier, `argument ${META}`],
  ['argument', identifier, 'yin-element'],
  ['feature', identifier, `if-feature* ${META}`],
  ['identity', identifier, `^if-feature* base* ${META}`],
  ['typedef', identifier, `type! units default ${META}`],
  ['type', reference, 'fraction-digits range length pattern* enum* bit* path require-instance base* type*'],
  ['range length must', text, HINTS],
  ['pattern', text, `^modifier ${HINTS}`],
  ['enum', { name: 'a name with no space around it', syntax: /^\S(?:[^]*\S)?$/ }, `^if-feature* value ${META}`],
  ['bit', identifier, `^if-feature* position ${META}`],
  ['when', text, DOCS],
  ['grouping', identifier, `${META} ${LOCAL} ${DATA} ${NESTED}`],
  ['container', identifier, `${NODE} must* presence config ${LOCAL} ${DATA} ${NESTED}`],
  ['leaf', identifier, `${NODE} type! units must* default config mandatory`],
  ['leaf-list', identifier, `${NODE} type! units must* ^default* config ${ELEMENTS} ordered-by`],
  ['list', identifier, `${NODE} must* key unique* config ${ELEMENTS} ordered-by ${LOCAL} ${DATA} ${NESTED}`],
  [
    'choice',
    identifier,
    `${NODE} default config mandatory case* container* leaf* leaf-list* list* ^choice* ^anydata* anyxml*`,
  ],
  ['case', identifier, `${NODE} ${DATA}`],
  ['anydata anyxml', identifier, `${NODE} must* config mandatory`],
  ['uses', reference, `${NODE} refine* augment*`],
  ['refine', text, `^if-feature* must* presence default* config mandatory ${ELEMENTS} ${DOCS}`],
  ['augment', text, `${NODE} ${DATA} case* ${NESTED}`],
  ['rpc action', identifier, `if-feature* ${META} ${LOCAL} input output`],
  ['input output', undefined, `^must* ${LOCAL} ${DATA}`],
  ['notification', identifier, `if-feature* ^must* ${META} ${LOCAL} ${DATA}`],
  ['deviation', text, `${DOCS} deviate*`],
  ['deviate', oneOf('not-supported', 'add', 'replace', 'delete')],
  ['deviate/add', text, `units must* unique* default* config mandatory ${ELEMENTS}`],
  ['deviate/replace', text, `type units default config mandatory ${ELEMENTS}`],
  ['deviate/delete', text, 'units must* unique* default*'],
  ['yang-version', oneOf('1', '1.1')],
  ['namespace', { name: 'a URI', syntax: /^[^\s<>"]+$/ }],
  ['prefix', identifier],
  ['base', reference],
  ['revision-date', date],
  ['config mandatory require-instance yin-element', boolean],
  ['status', oneOf('current', 'deprecated', 'obsolete')],
  ['ordered-by', oneOf('system', 'user')],
  ['modifier', oneOf('invert-match')],
  ['fraction-digits', { name: 'a number from 1 to 18', syntax: /^(?:[1-9]|1[0-8])$/ }],
  ['min-elements position', count],
  ['max-elements', { name: 'unbounded or a whole number from 1', syntax: /^(?:unbounded|[1-9]\d*)$/ }],
  ['value', { name: 'an integer', syntax: /^-?(?:0|[1-9]\d*)$/ }],
  ['key unique', { name: 'one or more names', syntax: /\S/ }],
  [`${DOCS} organization contact units default presence path if-feature error-message error-app-tag`, text],
  // Extensions whose content is YANG: RFC 8040 §8, RFC 8791 and RFC 7952.
  ['ietf-restconf/yang-data', text, DATA],
  ['ietf-yang-structure-ext/structure', identifier, `must* ${META} ${LOCAL} ${DATA}`],
  ['ietf-yang-structure-ext/augment-structure', text, `${META} ${DATA} case*`],
  ['ietf-yang-metadata/annotation', identifier, `type! if-feature* units ${META}`],
];

function ruleOf(argument: Form | undefined, children = ''): Rule {
  const specs = [...children.matchAll(/(\^?)([a-z-]+)([*!]?)/g)];
  return {
    argument,
    children: new Map(
      specs.map(([, caret, keyword, mark]) => [keyword!, { repeats: mark === '*', needsYang11: !!caret }]),
    ),
    required: specs.filter(([, , , mark]) => mark === '!').map(([, , keyword]) => keyword!),
  };
}

/** By keyword. A form of `deviate` is under `deviate/add`, and an extension under `module/name`. */
export const RULES: ReadonlyMap<string, Rule> = new Map(
  TABLE.flatMap(([keywords, argument, children]) =>
    keywords.split(' ').map((it) => [it, ruleOf(argument, children)] as const),
  ),
);

/** The parts of a module, in the order that they must have. Everything else is the body. */
export const SECTIONS: readonly (readonly string[])[] = [
  ['yang-version', 'namespace', 'prefix', 'belongs-to'],
  ['import', 'include'],
  ['organization', 'contact', 'description', 'reference'],
  ['revision'],
];
