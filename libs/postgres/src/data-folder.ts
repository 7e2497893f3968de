import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { accessSync, chmodSync, constants, lstatSync, mkdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { StartupError } from '#runtime';

// A socket's path may have about 100 bytes, and PostgreSQL adds its own file name to ours.
const MAX_RUN_FOLDER_BYTES = 70;

export const IS_ROOT = process.getuid?.() === 0;

/** Whether every user may pass through this folder and all those above it. */
export function isOpenToAll(folder: string): boolean {
  return (statSync(folder).mode & 0o001) !== 0 && (folder === dirname(folder) || isOpenToAll(dirname(folder)));
}

export function isListening(socketPath: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(socketPath, () => {
      socket.destroy();
      resolve(true);
    }).on('error', () => resolve(false));
  });
}

/** The folder for Daymark's files, which one process at a time may hold. */
export class DataFolder {
  readonly path: string;
  /** For sockets and other things that can be made again: a short path that PostgreSQL's user can reach. */
  readonly runPath: string;

  constructor(path: string) {
    try {
      const first = mkdirSync(path, { recursive: true });
      if (first) chmodSync(path, 0o700);
      accessSync(path, constants.W_OK);
      this.path = realpathSync(path);
      if (IS_ROOT) chmodSync(path, statSync(path).mode | 0o011);
      this.runPath = this.makeRunFolder();
    } catch (cause) {
      const reason = (cause as NodeJS.ErrnoException).code ?? (cause as Error).message;
      throw new StartupError(
        `cannot use the data folder ${path} (${reason}); set DAYMARK_DATA_DIR to a folder you can write`,
        { cause },
      );
    }
  }

  /**
   * Returns the function that releases it, or nothing if another process holds it. The lock is a listening socket,
   * so the system releases it however its holder ends.
   */
  async tryLock(): Promise<(() => void) | undefined> {
    const path = join(this.runPath, 'lock');
    const server = createServer((socket) => socket.destroy()).unref();
    for (let attempt = 0; attempt < 2; attempt++) {
      try {
        await once(server.listen(path), 'listening');
        return () => server.close();
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
        if (await isListening(path)) break;
        rmSync(path, { force: true });
      }
    }
    return undefined;
  }

  async lock(): Promise<() => void> {
    const release = await this.tryLock();
    if (release) return release;
    throw new StartupError(
      `the data folder ${this.path} is in use by another Daymark; stop it, or set DAYMARK_DATA_DIR`,
    );
  }

  private makeRunFolder(): string {
    let folder = join(this.path, 'run');
    if (Buffer.byteLength(folder) > MAX_RUN_FOLDER_BYTES || (IS_ROOT && !isOpenToAll(this.path))) {
      folder = `/tmp/daymark-${createHash('sha256').update(this.path).digest('hex').slice(0, 16)}`;
    }
    mkdirSync(folder, { recursive: true });
    const stat = lstatSync(folder);
    if (!stat.isDirectory() || stat.uid !== process.getuid?.()) throw new Error(`${folder} belongs to another user`);
    chmodSync(folder, IS_ROOT ? 0o711 : 0o700);
    return folder;
  }
}
