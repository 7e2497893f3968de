// Installs and builds when the checkout has changed since the last time. Plain JavaScript: it runs before any install.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

function run(command, args) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`daymark: "${[command, ...args].join(' ')}" failed`);
    process.exit(1);
  }
}

function sourceFingerprint() {
  const hash = createHash('sha256');
  const files = ['apps', 'libs', 'bench', 'examples', 'test/support'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
  );
  for (const file of [...files.sort(), 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json']) {
    const stat = statSync(join(root, file));
    if (stat.isFile() && !file.endsWith('.test.ts')) hash.update(`${file} ${stat.size} ${stat.mtimeMs}\n`);
  }
  return hash.digest('hex');
}

function packagesIn(lockFile) {
  const file = join(root, lockFile);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {};
}

function install() {
  const installed = packagesIn('node_modules/.package-lock.json');
  const satisfied = ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version;
  if (Object.entries(packagesIn('package-lock.json')).every(satisfied)) return;
  console.error('Installing dependencies...');
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error']);
}

function build() {
  const stamp = join(root, 'dist/.built');
  const fingerprint = sourceFingerprint();
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === fingerprint) return;
  console.error('Building...');
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  run(process.execPath, ['node_modules/typescript-native/bin/tsc', '-p', 'tsconfig.build.json']);
  run(process.execPath, ['node_modules/vite/bin/vite.js', 'build', 'apps/console', '--logLevel=warn']);
  run(process.execPath, ['node_modules/vite/bin/vite.js', 'build', 'apps/cli', '--logLevel=warn']);
  writeFileSync(stamp, fingerprint);
}

install();
build();
