/** Text from a file or a device must not be able to steer the terminal. */
export const harmless = (text: string): string => text.replace(/[\p{Cc}\p{Cf}]/gu, '?');

/** Columns padded to their widest cell, as lines. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const clean = rows.map((row) => row.map(harmless));
  const widths = (clean[0] ?? []).map((_, i) => clean.reduce((most, row) => Math.max(most, row[i]!.length), 0));
  const line = (row: string[]): string => row.map((cell, i) => cell.padEnd(widths[i]!)).join('  ');
  return clean.map((row) => `${line(row).trimEnd()}\n`).join('');
}
