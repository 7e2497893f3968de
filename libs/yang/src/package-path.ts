import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findPackageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'yang-models')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

let packageRoot: string | undefined;

/** A file or folder that ships with Daymark, such as `yang-models/types`. */
export function packagePath(...parts: string[]): string {
  return join((packageRoot ??= findPackageRoot()), ...parts);
}
