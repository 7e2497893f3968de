import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '#runtime';

export interface SpoolFolder {
  readonly path: string;
  release(): void;
}

function isHeld(ownerFile: string): boolean {
  try {
    const pid = Number(readFileSync(ownerFile, 'utf8'));
    // In a container, a restarted controller has the process id that it had before.
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Replicas on one machine may share a data folder, so each takes the first spool that no living process holds. */
export function claimSpoolFolder({ dataDir, databaseUrl }: Settings): SpoolFolder {
  // The embedded database already keeps a second controller out of the folder.
  if (!databaseUrl) return { path: join(dataDir, 'spool', '0'), release: () => undefined };
  for (let slot = 0; ; slot++) {
    const path = join(dataDir, 'spool', `${slot}`);
    const ownerFile = `${path}.pid`;
    if (isHeld(ownerFile)) continue;
    mkdirSync(path, { recursive: true, mode: 0o700 });
    const release = (): void => rmSync(ownerFile, { force: true });
    release();
    try {
      writeFileSync(ownerFile, `${process.pid}`, { flag: 'wx' });
      return { path, release };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}
