import type { Logger } from '#runtime';
import {
  type Change,
  changesBetween,
  type DataNode,
  type InnerNode,
  nodeAt,
  type Path,
  type Subscription,
} from '#yang-data';

export interface ChangeNotice {
  /** The smallest subtrees that changed. */
  readonly changes: readonly Change[];
  /** The watched node itself. */
  readonly before: DataNode | undefined;
  readonly after: DataNode | undefined;
}

/** Runs right after the change, in order. It must not block; a throw is logged. */
export type ChangeListener = (notice: ChangeNotice) => void;

/** The listeners to one tree. */
export class Watchers {
  private readonly watchers = new Set<{ readonly path: Path; readonly listener: ChangeListener }>();

  constructor(private readonly log: Logger) {}

  add(path: Path, listener: ChangeListener): Subscription {
    const watcher = { path, listener };
    this.watchers.add(watcher);
    return { close: () => this.watchers.delete(watcher) };
  }

  notify(beforeRoot: InnerNode, afterRoot: InnerNode): void {
    for (const { path, listener } of this.watchers) {
      const before = nodeAt(beforeRoot, path);
      const after = nodeAt(afterRoot, path);
      if (before === after) continue;
      try {
        listener({ changes: changesBetween(before, after, path), before, after });
      } catch (err) {
        this.log.error({ err }, 'a change listener failed');
      }
    }
  }
}
