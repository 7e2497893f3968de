import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../limits.js';
import type { Source } from './statement.js';

/** What Windows puts at 0x80 to 0x9F, where Latin-1 has only control codes. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ';

/** Text as people save it: UTF-8, UTF-16 or UTF-32 with or without a byte-order mark, and otherwise Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const text = decodeWide(buffer) ?? (isUtf8(buffer) ? buffer.toString() : decodeLatin1(buffer));
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

/** The formats that we read all begin with an ASCII character, so zero bytes at the start give a wide encoding away. */
function decodeWide(buffer: Buffer): string | undefined {
  if (buffer.length < 2) return undefined;
  const begins = (code: number): boolean => code === 0xfeff || (code > 0 && code < 0x80);
  if (buffer.length % 4 === 0) {
    for (const read of ['readUInt32LE', 'readUInt32BE'] as const) {
      if (!begins(buffer[read](0))) continue;
      const codes = Array.from({ length: buffer.length / 4 }, (_, i) => buffer[read](i * 4));
      return codes.map((code) => String.fromCodePoint(code > 0x10ffff ? 0xfffd : code)).join('');
    }
  }
  if (begins(buffer.readUInt16LE(0))) return buffer.toString('utf16le');
  if (!begins(buffer.readUInt16BE(0))) return undefined;
  return Buffer.from(buffer.subarray(0, buffer.length & ~1))
    .swap16()
    .toString('utf16le');
}

function decodeLatin1(buffer: Buffer): string {
  const text = buffer.toString('latin1').replace(/^\xEF\xBB\xBF/, '');
  return text.replace(/[\x80-\x9F]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]!);
}

/** Reads the files, and the `*.yang` files in and below the folders, except hidden ones. Each is read once. */
export function readSources(paths: readonly string[]): Source[] {
  const sources: Source[] = [];
  const seen = new Set<string>();
  const visit = (path: string, named: boolean): void => {
    const stats = statSync(path, { throwIfNoEntry: false });
    const wanted = named || /\.yang$/i.test(path);
    if (!stats && wanted) throw new Error(`${path}: no such file or folder`);
    if (!stats || !(wanted || stats.isDirectory())) return;
    const identity = stats.isFIFO() ? path : realpathSync(path);
    if (seen.has(identity)) return;
    seen.add(identity);
    if (stats.isDirectory()) {
      for (const name of readdirSync(path).sort()) if (!name.startsWith('.')) visit(join(path, name), false);
    } else if (stats.size > LIMITS.sourceCharacters) {
      throw new Error(`${path}: the file is larger than the limit of ${LIMITS.sourceCharacters} bytes`);
    } else if (named || stats.isFile()) sources.push({ file: path, text: decodeText(readFileSync(path)) });
  };
  for (const path of paths) visit(path, true);
  return sources;
}
