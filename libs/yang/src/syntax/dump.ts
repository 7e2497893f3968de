import type { Statement } from './statement.js';

const BARE = /^[\w.:-]+$/;
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '"': '\\"', '\t': '\\t' };

/** YANG text that parses back to the same keywords and arguments. Comments and layout are not kept. */
export function dump(statement: Statement, indent = ''): string {
  const { keyword, argument, children } = statement;
  const head = `${indent}${keyword}${argument === undefined ? '' : argumentOf(argument, `${indent}  `)}`;
  if (children.length === 0) return `${head};\n`;
  return `${head} {\n${children.map((child) => dump(child, `${indent}  `)).join('')}${indent}}\n`;
}

function argumentOf(text: string, indent: string): string {
  if (BARE.test(text)) return ` ${text}`;
  if (/["\\]/.test(text) && !/['\n]/.test(text)) return ` '${text}'`;
  const escaped = text.replace(/[\\"\t]/g, (character) => ESCAPES[character]!);
  if (!text.includes('\n')) return ` "${escaped}"`;
  // A reader drops the space before a real line break, but not before an escaped one.
  const lines = escaped.replaceAll(' \n', ' \\n').replace(/\n(?!\n)/g, `\n${indent} `);
  return `\n${indent}"${lines}"`;
}
