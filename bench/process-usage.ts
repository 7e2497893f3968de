import { readdirSync, readFileSync } from 'node:fs';

const TICKS_PER_SECOND = 100;

/** What Linux says of a process, or nothing if it has just ended. */
function proc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** The fields of `stat` after the command's name. */
const statOf = (pid: number): number[] =>
  proc(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ')
    .map(Number);

function familyOf(pid: number): number[] {
  const parents = readdirSync('/proc')
    .map(Number)
    .filter(Boolean)
    .map((each) => [each, statOf(each)[1]] as const);
  const below = (of: number): number[] => [
    of,
    ...parents.filter(([, parent]) => parent === of).flatMap(([each]) => below(each)),
  ];
  return below(pid);
}

const sum = (values: number[]): number => values.reduce((a, b) => a + (b || 0), 0);

/** The proportional set size of a process and all below it, which counts shared pages once. */
export function memoryKb(pid: number): number {
  return sum(familyOf(pid).map((each) => Number(/^Pss:\s+(\d+)/m.exec(proc(each, 'smaps_rollup'))?.[1])));
}

/** The processor time of a process and all below it, ended children included. */
export function cpuSeconds(pid: number): number {
  return sum(familyOf(pid).flatMap((each) => statOf(each).slice(11, 15))) / TICKS_PER_SECOND;
}
