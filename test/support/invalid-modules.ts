import type { Source } from '#yang';

/** `»` marks the statement at fault. */
export const MARK = '»';

type Row = readonly [cause: string, body: string];

const LEAF = 'leaf x { type string; }';
const LIST = 'list l { key k; leaf k { type string; } leaf v { type string; } }';
const typed = (type: string): string => `leaf x { ${type} }`;
const ref = (path: string): string => `leaf r { type leafref { »path "${path}"; } }`;
const must = (xpath: string): string => `container c { »must "${xpath}"; }`;
const pattern = (text: string): string => typed(`type string { »pattern '${text}'; }`);
const refined = (refine: string): string => `grouping g { ${LEAF} container c; } uses g { ${refine} }`;
const deviated = (path: string, deviate: string): string =>
  `import base { prefix b; } deviation ${path} { ${deviate} }`;

/** The bodies of YANG 1.1 modules. */
const BODIES: readonly Row[] = [
  ['expected ";" or "{"', 'leaf x { »type string }'],
  ['string is never closed', 'description »"open; '],
  ['comment is never closed', '»/* open'],
  ['quoted string after "+"', 'description "a" + »b;'],
  ['expected a keyword', '»9lives x;'],
  ['found "container<U+00A0>c;"', '»container\u00A0c;'],
  ['not an escape', String.raw`description »"a\d";`],
  ['holds a quotation mark', "description »it's;"],
  ['control character U+0001', 'description "a»\u0001";'],
  ['unknown keyword "contaner"', '»contaner c;'],
  ['"key" is not allowed in "container"', 'container c { »key k; }'],
  ['"action" is not allowed in "module"', '»action a;'],
  ['"rpc" is not allowed in "container"', 'container c { »rpc r; }'],
  ['only one "type"', 'leaf x { type string; »type int8; }'],
  ['only one "description"', 'container c { description a; »description b; }'],
  ['"leaf" needs a "type"', '»leaf x;'],
  ['"typedef" needs a "type"', '»typedef t { units m; }'],
  ['"import" needs a "prefix"', '»import base;'],
  ['"container" needs an identifier', '»container;'],
  ['needs an identifier, not "1st"', '»container 1st;'],
  ['"input" takes no argument', `rpc r { »input i { ${LEAF} } }`],
  ['needs true or false', 'container c { »config yes; }'],
  ['needs current or deprecated or obsolete', 'container c { »status old; }'],
  ['needs system or user', 'leaf-list x { type string; »ordered-by me; }'],
  ['needs a date', '»revision 2023-02-30;'],
  ['needs unbounded or a whole number from 1', 'leaf-list x { type string; »max-elements 0; }'],
  ['needs a whole number from 0', 'leaf-list x { type string; »min-elements -1; }'],
  ['"import" must come before "revision"', 'revision 2020-01-01; »import base { prefix b; }'],
  ['"revision" must come before "container"', 'container c; »revision 2020-01-01;'],

  ['module "absent" is not found', '»import absent { prefix a; }'],
  ['revision 1999-01-01 of module "base" is not found', '»import base { prefix b; revision-date 1999-01-01; }'],
  ['submodule "absent" is not found', '»include absent;'],
  ['does not belong to "m"', '»include part;'],
  ['prefix "m" is taken', 'import base { »prefix m; }'],
  ['imports form a cycle: m -> m', '»import m { prefix self; }'],
  ['unknown prefix "q"', typed('»type q:t;')],
  ['unknown prefix "q"', '»q:flag;'],
  ['unknown extension "flag"', '»m:flag;'],
  ['needs its argument "text"', 'extension note { argument text; } »m:note;'],

  ['typedef "t" is already defined', 'typedef t { type int8; } »typedef t { type int8; }'],
  ['typedef "t" is already defined', 'typedef t { type int8; } container c { »typedef t { type int8; } }'],
  ['grouping "g" is already defined', 'grouping g; container c { »grouping g; }'],
  ['identity "i" is already defined', 'identity i; »identity i;'],
  ['feature "f" is already defined', 'feature f; »feature f;'],
  ['name of a built-in type', '»typedef string { type int8; }'],
  ['name "x" is taken', `${LEAF} »container x;`],
  ['name "x" is taken', `${LEAF} »rpc x;`],
  ['name "x" is taken', `choice c { case a { ${LEAF} } case b { »${LEAF} } }`],
  ['name "a" is taken', 'choice c { case a; »case a; }'],
  ['name "x" is taken', `grouping unused { ${LEAF} »${LEAF} }`],
  ['uses the obsolete typedef', `typedef t { type int8; status obsolete; } ${typed('»type t;')}`],
  ['uses the deprecated grouping', 'grouping g { status deprecated; } »uses g;'],

  ['unknown type "text"', typed('»type text;')],
  ['unknown type "text" in module "base"', `import base { prefix b; } ${typed('»type b:text;')}`],
  ['unknown type "t"', `container c { typedef t { type int8; } } ${typed('»type t;')}`],
  ['derives from itself', '»typedef t { type t; }'],
  ['derives from itself', '»typedef t { type union { type t; } }'],
  ['"length" does not apply to the type int8', typed('type int8 { »length 1; }')],
  ['"range" does not apply to the type string', typed('type string { »range 1; }')],
  ['"pattern" does not apply to the type binary', typed('type binary { »pattern a; }')],
  [
    'does not apply to a type derived',
    `typedef d { type decimal64 { fraction-digits 2; } } ${typed('type d { »fraction-digits 3; }')}`,
  ],
  ['wider than -128..127', typed('type int8 { »range "0..128"; }')],
  ['wider than 1..5', `typedef t { type int8 { range 1..5; } } ${typed('type t { »range 0..3; }')}`],
  ['wider than 1|5', `typedef t { type int8 { range 1|5; } } ${typed('type t { »range 1..5; }')}`],
  ['must rise', typed('type int8 { »range 5..1; }')],
  ['must not overlap', typed('type int8 { »range "1..5 | 5..9"; }')],
  ['"1.5" is not a value', typed('type int8 { »range 1.5; }')],
  ['"1.." is not a value', typed('type int8 { »range 1..; }')],
  ['is not a value', typed('type decimal64 { fraction-digits 1; »range 0.25..1; }')],
  ['wider than 0..', typed('type string { »length -1..4; }')],
  ['decimal64 needs "fraction-digits"', typed('»type decimal64;')],
  ['a number from 1 to 18', typed('type decimal64 { »fraction-digits 19; }')],
  ['"(" is never closed', pattern('(a')],
  ['")" has no "("', pattern('a)b')],
  ['"[" is never closed', pattern('[a')],
  ['nothing to repeat', pattern('*a')],
  ['range is the wrong way round', pattern('[z-a]')],
  ['repeat {3,1} is the wrong way round', pattern('a{3,1}')],
  ['unknown category', pattern(String.raw`\p{Klingon}`)],
  ['needs invert-match', typed('type string { pattern a { »modifier not; } }')],
  ['enumeration needs "enum"', typed('»type enumeration;')],
  ['enum "a" is defined twice', typed('type enumeration { enum a; »enum a; }')],
  ['value 0 of enum "b" is taken', typed('type enumeration { enum a; enum b { »value 0; } }')],
  ['value 2147483648 of enum "b" is outside', typed('type enumeration { enum a { value 2147483647; } »enum b; }')],
  ['no space around it', typed('type enumeration { enum a; »enum " b"; }')],
  ['not in the base type', `typedef e { type enumeration { enum a; } } ${typed('type e { »enum b; }')}`],
  ['differs from 0', `typedef e { type enumeration { enum a; } } ${typed('type e { enum a { »value 1; } }')}`],
  ['bits needs "bit"', typed('»type bits;')],
  ['position 0 of bit "b" is taken', typed('type bits { bit a; bit b { »position 0; } }')],
  ['position 4294967296 of bit "a" is outside', typed('type bits { bit a { »position 4294967296; } }')],
  ['union needs "type"', typed('»type union;')],
  ['identityref needs "base"', typed('»type identityref;')],
  ['unknown identity "i"', typed('type identityref { »base i; }')],
  ['identity "b" derives from itself', 'identity a { base b; } identity b { »base a; }'],

  ['leafref needs "path"', typed('»type leafref;')],
  ['finds no "m:absent"', ref('/absent')],
  ['goes above the root', `${LEAF} ${ref('../../x')}`],
  ['points at a container', `container c; ${ref('/c')}`],
  ['leads back to itself', ref('../r')],
  ['leads back to itself', `leaf q { type leafref { path ../r; } } ${ref('../q')}`],
  ['points at state data', `leaf s { type string; config false; } ${ref('/s')}`],
  ['a leafref path has only', `${LIST} ${ref("/l[k = 'a']/v")}`],
  ['a leafref path has only', `${LEAF} ${ref('x')}`],
  ['"v", which is not a key', `${LEAF} ${LIST} ${ref('/l[v = current()/../x]/k')}`],
  ['finds no "m:absent"', `${LIST} ${ref('/l[k = current()/../absent]/v')}`],
  ['finds no "m:absent"', 'leaf r { type union { type int8; type leafref { »path /absent; } } }'],
  ['finds no "m:op"', `rpc op { input { ${LEAF} } } ${ref('/op/x')}`],

  ['default "300" is outside the range', typed('type uint8; »default 300;')],
  ['default "08" is not an integer', typed('type uint8; »default 08;')],
  ['default "b" does not match', typed('type string { pattern a; } »default b;')],
  ['default "maybe" is neither', 'typedef unused { type boolean; »default maybe; }'],
  ['default "9" is outside the range 1..5', `typedef t { type int8; default 9; } ${typed('»type t { range 1..5; }')}`],
  ['not an identity derived from m:i', `identity i; ${typed('type identityref { base i; } »default i;')}`],
  ['empty cannot have a default', typed('type empty; »default "";')],
  ['mandatory leaf "x" cannot have a default', typed('type string; mandatory true; »default a;')],
  ['mandatory leaf-list "x" cannot have a default', 'leaf-list x { type string; min-elements 1; »default a; }'],
  ['default "1" is given twice', 'leaf-list x { type int8; default 1; »default +1; }'],
  ['has no case "b"', 'choice c { »default b; case a; }'],
  ['mandatory choice "c" cannot have a default', 'choice c { mandatory true; »default a; case a; }'],
  ['holds the mandatory node "x"', `choice c { »default x; ${typed('type string; mandatory true;')} }`],

  ['needs a key', `»list l { ${LEAF} }`],
  ['key "k" of list "l" is not one of its children', `list l { »key k; ${LEAF} }`],
  ['is a container, not a leaf', 'list l { »key k; container k; }'],
  ['is named twice', `list l { »key "x x"; ${LEAF} }`],
  ['cannot be "config false"', `list l { key x; »${typed('type string; config false;')} }`],
  ['cannot have "when"', `list l { key x; ${typed('type string; »when 1;')} }`],
  ['cannot have "if-feature"', `feature f; list l { key x; ${typed('type string; »if-feature f;')} }`],
  ['"y" in "unique" is not found', `list l { key x; »unique y; ${LEAF} }`],
  ['is inside another list', `list o { key x; »unique l/v; ${LEAF} ${LIST} }`],
  ['mixes configuration and state', `list l { key x; »unique "x s"; ${LEAF} leaf s { type string; config false; } }`],
  ['above max-elements', 'leaf-list x { type string; »min-elements 3; max-elements 2; }'],
  ['cannot be "config true"', `container c { config false; ${typed('type string; »config true;')} }`],
  ['which has no key', `list l { config false; ${LEAF} »action a; }`],
  ['inside an operation or a notification', 'rpc r { input { container c { »notification n; } } }'],
  ['at the top of a module', 'grouping g { »action a; } uses g;'],

  ['unknown grouping "g"', '»uses g;'],
  ['grouping "g" uses itself', 'grouping g { container c { »uses g; } } uses g;'],
  ['grouping "a" uses itself', 'grouping a { uses b; } grouping b { »uses a; } uses a;'],
  ['no node "m:y"', refined('»refine y { description d; }')],
  ['no node "m:y"', `container y; ${refined('»refine y { description d; }')}`],
  ['"presence" does not apply to the leaf', refined('refine x { »presence p; }')],
  ['"default" does not apply to the container', refined('refine c { »default d; }')],
  ['only one default', refined('refine x { default a; »default b; }')],
  ['must not start with "/"', refined(`»augment /c { ${LEAF} }`)],
  ['must start with "/"', `container c; »augment c { ${LEAF} }`],
  ['has an empty step', `container c; »augment /c/ { ${LEAF} }`],
  ['no node "m:absent"', `»augment /absent { ${LEAF} }`],
  ['leaf "x" cannot be augmented', `${LEAF} »augment /x { container c; }`],
  ['a case can only be added to a choice', 'container c; augment /c { »case a; }'],
  ['name "x" is taken', `container c { ${LEAF} } augment /c { »${LEAF} }`],
  ['only under a "when"', `import base { prefix b; } augment /b:top { »${typed('type string; mandatory true;')} }`],

  ['no node "base:absent"', 'import base { prefix b; } »deviation /b:absent { deviate not-supported; }'],
  ['needs a "deviate"', 'import base { prefix b; } »deviation /b:top;'],
  ['must be the only "deviate"', deviated('/b:top', 'deviate not-supported; »deviate add { must 1; }')],
  ['already has "default"', deviated('/b:top/b:size', 'deviate add { »default 2; }')],
  ['has no "units" to replace', deviated('/b:top/b:size', 'deviate replace { »units m; }')],
  ['has no default "7" to delete', deviated('/b:top/b:size', 'deviate delete { »default 7; }')],
  ['"type" is not allowed in "deviate add"', deviated('/b:top/b:size', 'deviate add { »type string; }')],
  ['"type" does not apply to the container', deviated('/b:top', 'deviate replace { »type string; }')],

  ['unknown feature "f"', 'container c { »if-feature f; }'],
  ['bad if-feature expression', 'feature f; container c { »if-feature "f and"; }'],
  ['bad if-feature expression', 'feature f; container c { »if-feature "(f"; }'],
  ['feature "f" depends on itself', '»feature f { if-feature g; } feature g { if-feature f; }'],
  ['expected a name or a value, found the end', must('a =')],
  ['expected "]"', must('a[1')],
  ['expected an operator', must('a b')],
  ['a string is never closed', must("a = 'b")],
  ['unknown function matches()', must("matches(a, 'b')")],
  ['count() takes 1 argument, not 2', must('count(a, b)')],
  ['unknown prefix "q"', 'container c { »when "/q:a"; }'],
];

/** The bodies of YANG 1 modules. */
const OLD_BODIES: readonly Row[] = [
  ['"anydata" in "module" needs "yang-version 1.1"', '»anydata a;'],
  ['"action" in "container" needs', 'container c { »action a; }'],
  ['"notification" in "container" needs', 'container c { »notification n; }'],
  ['"default" in "leaf-list" needs', 'leaf-list x { type string; »default a; }'],
  ['if-feature expression needs', 'feature f; container c { »if-feature "not f"; }'],
  ['more than one "base" needs', 'identity a; identity b; identity c { base a; »base b; }'],
  ['require-instance in a leafref needs', `${LEAF} leaf r { type leafref { path /x; »require-instance false; } }`],
  [
    'restricting enumeration needs',
    `typedef e { type enumeration { enum a; enum b; } } ${typed('type e { »enum a; }')}`,
  ],
  ['of type empty needs', `list l { key x; »${typed('type empty;')} }`],
];

const WHOLE_FILES: readonly Row[] = [
  ['found the end of the file', '»'],
  ['expected "module" or "submodule"', '»container c;'],
  ['this is XML', '»<module name="m"/>'],
  ['"{" of this "module" is never closed', '»module m { namespace urn:m; prefix m; container c { }'],
  ['after the end of the module', 'module m { namespace urn:m; prefix m; }\n»}'],
  ['"module" needs a "namespace"', '»module m { prefix m; }'],
  ['"module" needs a "prefix"', '»module m { namespace urn:m; }'],
  ['needs 1 or 1.1', 'module m { »yang-version 2; namespace urn:m; prefix m; }'],
  ['has the same namespace', 'module m { »namespace urn:base; prefix m; import base { prefix b; } }'],
];

const wrap = (version: string, [cause, body]: Row): Row => [
  cause,
  `module m {\n  yang-version ${version}; namespace urn:m; prefix m;\n  ${body}\n}`,
];

/** Small modules with one defect each, and a part of the message that must name it. */
export const INVALID_MODULES: readonly { readonly cause: string; readonly marked: string }[] = [
  ...BODIES.map((row) => wrap('1.1', row)),
  ...OLD_BODIES.map((row) => wrap('1', row)),
  ...WHOLE_FILES,
].map(([cause, marked]) => ({ cause, marked }));

/** What they import and include. */
export const INVALID_MODULES_LIBRARY: readonly Source[] = [
  {
    file: 'base.yang',
    text: 'module base { namespace urn:base; prefix b; revision 2020-01-01; container top { leaf size { type int8; default 1; } } }',
  },
  { file: 'part.yang', text: 'submodule part { yang-version 1.1; belongs-to base { prefix b; } }' },
];
