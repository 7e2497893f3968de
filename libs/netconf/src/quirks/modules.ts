import type { Source } from '#yang';
import type { Quirks } from './names.js';

function module(name: string, revision: string, body: string, imports = ''): Source {
  const header = `  namespace "urn:daymark:simulator:${name}";\n  prefix q;\n${imports}  revision ${revision};`;
  return { file: `${name}@${revision}.yang`, text: `module ${name} {\n${header}\n  ${body}\n}\n` };
}

const container = (name: string, type = 'string', leaf = 'note'): string =>
  `container ${name} { leaf ${leaf} { type ${type}; } }`;

/** The modules that the quirks add to a device. `variant` tells neighbours apart. */
export function quirkModules(quirks: Quirks, variant: number): { sources: Source[]; library: Source[] } {
  const sources: Source[] = [];
  const library: Source[] = [];
  if (quirks.has('withholds-module')) sources.push(module('quirk-withheld', '2026-01-01', container('withheld')));
  if (quirks.has('broken-module')) sources.push(module('quirk-broken', '2026-01-01', container('broken')));
  if (quirks.has('different-text')) {
    sources.push(module('quirk-variant', '2026-01-01', container('variant', 'string', `only-on-${variant}`)));
  }
  if (quirks.has('several-revisions')) {
    const older = '  import quirk-revised { prefix r; revision-date 2025-01-01; }\n';
    library.push(module('quirk-revised', '2025-01-01', 'typedef level { type uint8; }'));
    sources.push(
      module('quirk-revised', '2026-01-01', container('revised')),
      module('quirk-importer', '2026-01-01', container('importer', 'r:level', 'level'), older),
    );
  }
  return { sources, library };
}

export const UPGRADE_MODULE = module('quirk-upgrade', '2026-01-01', container('upgrade'));

/** The text as `get-schema` gives it, or nothing if the device will not. */
export function servedText(name: string, text: string, quirks: Quirks): string | undefined {
  if (name === 'quirk-withheld' && quirks.has('withholds-module')) return undefined;
  if (name === 'quirk-broken' && quirks.has('broken-module')) text = text.replace('container broken {', 'container {{');
  return quirks.has('picky-get-schema') ? `\n   ${text}\n  ` : text;
}

/** The text of a module that `get-schema` gives although the device does not have it. */
export function unadvertisedText(name: string, quirks: Quirks): string | undefined {
  if (name !== 'quirk-unadvertised' || !quirks.has('serves-unadvertised')) return undefined;
  return module(name, '2026-01-01', container('unadvertised')).text;
}
