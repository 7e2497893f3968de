import type { Source } from '#yang';

const times = (count: number, make: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => make(i)).join('\n');

const TYPES = [
  'string { length "1..64"; pattern "[A-Za-z][A-Za-z0-9_-]*"; }',
  'uint32 { range "1..65535"; }',
  'empty;',
  't:address;',
  'enumeration { enum auto; enum manual; enum off; }',
  'union { type uint16; type t:address; }',
  'boolean; default false;',
  'leafref { path "/n:native/n:interface/n:name"; }',
  'identityref { base t:protocol; }',
  'uint8; when "../setting-6 = \'true\'";',
];

const leaf = (i: number): string => `    leaf setting-${i} {
      description
        "Setting ${i} of this feature, with about as much help
         as a command line gives.";
      type ${TYPES[i % TYPES.length]}
    }`;

/** Half of the leaves are written out, and half come from a second use of each grouping. */
const body = (name: string, target: string): string => `
  ${times(9, (i) => `grouping ${name}-${i} { container part-${i} {\n${times(20, leaf)}\n} }`)}
  augment "${target}" {
    container ${name} {
      ${times(9, (i) => `uses ${name}-${i};`)}
      list profile { key id; leaf id { type uint8; } ${times(9, (i) => `uses ${name}-${i};`)} }
    }
  }`;

/** A set with the size and shape of a large router's: one tree, hundreds of submodules and augments, and deviations. */
export function vendorModules(): Source[] {
  const head = (name: string, prefix: string): string =>
    `module ${name} { yang-version 1.1; namespace "urn:vendor:${name}"; prefix ${prefix};`;
  const types = 'import types { prefix t; }';
  const native = 'import native { prefix n; }';
  const texts = [
    `${head('types', 't')} identity protocol; typedef address { type string { pattern '(\\d{1,3}\\.){3}\\d{1,3}'; } } }`,
    `${head('native', 'n')} ${times(200, (i) => `include part-${i};`)}
      container native { list interface { key name; leaf name { type string; } } } }`,
    `${head('deviations', 'd')} ${native}
      ${times(200, (i) => `deviation /n:native/n:part-${i}/n:profile/n:part-1/n:setting-2 { deviate not-supported; }`)} }`,
  ];
  for (let i = 0; i < 200; i++) {
    texts.push(
      `submodule part-${i} { yang-version 1.1; belongs-to native { prefix n; } ${types} ${body(`part-${i}`, '/n:native')} }`,
    );
  }
  for (let i = 0; i < 106; i++) {
    texts.push(`${head(`feature-${i}`, 'f')} ${types} ${native} ${body(`feature-${i}`, '/n:native/n:interface')} }`);
  }
  // Through bytes, as text from a file or a device comes: flat, and not a rope of shared pieces.
  return texts.map((text, i) => ({ file: `${i}.yang`, text: Buffer.from(text).toString() }));
}
