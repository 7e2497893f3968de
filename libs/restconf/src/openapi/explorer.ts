import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type { Answer } from '../http/messages.js';

/** The page has no text of anyone's in it: its script reads the mount and the module from its own URL. */
const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Daymark API explorer</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/openapi/assets/swagger-ui.css">
<nav class="swagger-ui"><p class="wrapper"><label>Module <select id="module"><option value="">all</option></select></label></p></nav>
<main id="explorer"></main>
<script src="/openapi/assets/swagger-ui-bundle.js"></script>
<script src="/openapi/assets/explorer.js"></script>
</html>
`;

const SCRIPT = `(async () => {
  const here = location.origin + location.pathname;
  const reply = await fetch(here + location.search, { headers: { accept: 'application/json' } });
  const spec = await reply.json();
  if (!reply.ok) {
    document.getElementById('explorer').textContent = spec['ietf-restconf:errors'].error[0]['error-message'];
    return;
  }
  const chooser = document.getElementById('module');
  for (const name of Object.keys(spec['x-modules'])) chooser.add(new Option(name));
  chooser.value = new URLSearchParams(location.search).get('module') ?? '';
  chooser.onchange = () => (location.search = chooser.value && '?module=' + encodeURIComponent(chooser.value));
  spec.servers = [{ url: location.origin }];
  SwaggerUIBundle({ spec, dom_id: '#explorer', docExpansion: 'none', filter: true, validatorUrl: null, defaultModelsExpandDepth: -1 });
})();
`;

/** Descriptions come from devices and are shown as Markdown, so the page may load nothing from elsewhere. */
const POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; form-action 'none'; frame-ancestors 'none'";

const SCRIPT_TYPE = 'text/javascript; charset=utf-8';
const LIBRARY_FILES = new Map([
  ['swagger-ui.css', 'text/css; charset=utf-8'],
  ['swagger-ui-bundle.js', SCRIPT_TYPE],
]);

export const EXPLORER_PAGE: Answer = {
  status: 200,
  headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': POLICY, vary: 'accept' },
  body: PAGE,
};

export async function explorerAsset(name: string): Promise<Answer | undefined> {
  if (name === 'explorer.js') return { status: 200, headers: { 'content-type': SCRIPT_TYPE }, body: SCRIPT };
  const type = LIBRARY_FILES.get(name);
  if (!type) return undefined;
  const body = await readFile(createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`), 'utf8');
  return { status: 200, headers: { 'content-type': type, 'cache-control': 'private, max-age=3600' }, body };
}
