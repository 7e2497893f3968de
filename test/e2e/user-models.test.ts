import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { moduleText } from '../support/models.js';
import { daymark, freePort, temporaryFolder } from '../support/processes.js';

it.each([
  [
    'a module that does not compile',
    '\n  leaf a { type strnig; }\n  uses gone;',
    '',
    [/m\.yang:2:\d+.*strnig/, /m\.yang:3:3.*gone/],
  ],
  ['a mount point that no module has', '', 'm:root=n', [/DAYMARK_SCHEMA_MOUNTS: there is no mount point m:root/]],
  ['a malformed list of mounts', '', 'root', [/DAYMARK_SCHEMA_MOUNTS: "root" is not of the form/]],
])('start-up stops for %s', async (_, body, mounts, messages) => {
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'm.yang'), moduleText('m', body));
  const env = {
    DAYMARK_MODELS_DIR: folder,
    DAYMARK_SCHEMA_MOUNTS: mounts,
    DAYMARK_DATA_DIR: join(folder, 'data'),
    DAYMARK_PORT: `${await freePort()}`,
  };
  const { status, stderr } = await daymark(['serve'], { env }).finished;
  expect(status).toBe(1);
  for (const message of messages) expect(stderr).toMatch(message);
});
