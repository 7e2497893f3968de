import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Module } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { HttpServer, packagePath } from '#runtime';

const FOLDER = packagePath('dist/apps/console');
const PAGE = 'index.html';
const ASSETS = 'assets/';

/** Nothing inline, nothing from elsewhere, and with Trusted Types no way from text to markup at all. */
const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'font', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

const HEADERS = {
  'content-security-policy': POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
  vary: 'accept-encoding',
};

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

interface File {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
}

/** Requests are looked up in this, and never reach the file system. */
async function readFiles(): Promise<Map<string, File>> {
  const names = [PAGE, ...(await readdir(join(FOLDER, ASSETS))).map((name) => ASSETS + name)];
  const files = new Map<string, File>();
  for (const name of names) {
    const plain = await readFile(join(FOLDER, name));
    files.set(name, { plain, gzipped: await promisify(gzip)(plain) });
  }
  return files;
}

/** Serves the web console. Its views are under `/console`, so that they take no URL from the API or from a user's app. */
@Module({})
export class ConsoleModule {
  private files: Promise<Map<string, File> | undefined> | undefined;

  constructor({ fastify }: HttpServer) {
    for (const url of ['/', '/console', '/console/*']) {
      fastify.get(url, { config: { public: true } }, (request, reply) => this.serve(request, reply));
    }
  }

  private async serve({ params, headers }: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const files = await (this.files ??= readFiles().catch(() => (this.files = undefined)));
    if (!files) return reply.status(503).send({ message: 'the console has not been built; run "npm run build"' });
    const path = (params as { '*'?: string })['*'] ?? '';
    const name = path.startsWith(ASSETS) ? path : PAGE;
    const file = files.get(name);
    if (!file) return reply.status(404).send({ message: 'the console has no such file' });
    const zipped = /\bgzip\b(?!;\s*q=0(\.0*)?\s*(,|$))/.test(headers['accept-encoding'] ?? '');
    return reply
      .headers({
        ...HEADERS,
        'content-type': TYPES[extname(name)] ?? 'application/octet-stream',
        // An asset's name holds the hash of its content.
        'cache-control': name === PAGE ? 'no-cache' : 'public, max-age=31536000, immutable',
        ...(zipped && { 'content-encoding': 'gzip' }),
      })
      .send(zipped ? file.gzipped : file.plain);
  }
}
