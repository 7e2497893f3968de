import { type ChildProcess, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdtempSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const REPOSITORY = dirname(fileURLToPath(import.meta.url)).replace(/(\/dist)?\/test\/support$/, '');
export const COMMAND = join(REPOSITORY, 'dist/bin/daymark.js');

export interface RunOptions {
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly cwd?: string;
  readonly input?: string;
}

export interface Outcome {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGTERM')));

/** A child process whose output is kept. */
export class Program {
  readonly child: ChildProcess;
  readonly finished: Promise<Outcome>;
  stdout = '';
  stderr = '';

  constructor(command: string, args: readonly string[], { env, cwd, input }: RunOptions = {}) {
    this.child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
    running.add(this.child);
    this.child.stdin!.on('error', () => undefined).end(input);
    this.child.stdout!.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    this.child.stderr!.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    this.finished = once(this.child, 'close').then(([status]) => {
      running.delete(this.child);
      return { status: status as number | null, stdout: this.stdout, stderr: this.stderr };
    });
  }

  get output(): string {
    return this.stdout + this.stderr;
  }

  /** Waits until standard output matches; fails with all the output if the program ends first. */
  printed(pattern: RegExp): Promise<RegExpExecArray> {
    return new Promise((resolve, reject) => {
      const look = (): void => {
        const match = pattern.exec(this.stdout);
        if (!match) return;
        this.child.stdout!.off('data', look);
        resolve(match);
      };
      this.child.stdout!.on('data', look);
      look();
      this.finished.then(() => reject(new Error(`ended before printing ${pattern}:\n${this.output}`)), reject);
    });
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Outcome> {
    this.child.kill(signal);
    return this.finished;
  }
}

export function run(command: string, args: readonly string[], options?: RunOptions): Promise<Outcome> {
  return new Program(command, args, options).finished;
}

/** Starts the built `daymark` command. */
export function daymark(args: readonly string[], options?: RunOptions): Program {
  return new Program(process.execPath, [COMMAND, ...args], options);
}

/** Other users can enter it: PostgreSQL and some peers drop root. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'daymark-test-'));
  chmodSync(folder, 0o755);
  return folder;
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

/** The first of `count` consecutive free ports, below the range that outgoing connections take theirs from. */
export async function freePort(count = 1): Promise<number> {
  for (let attempt = 0; attempt < 200; attempt++) {
    const first = randomInt(10_000, 32_768 - count);
    let free = 0;
    while (free < count && (await isFree(first + free))) free++;
    if (free === count) return first;
  }
  throw new Error(`found no ${count} free ports in a row`);
}
