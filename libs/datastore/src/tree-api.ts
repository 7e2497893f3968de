import type { Schema } from '#yang';
import {
  type DataNode,
  fromJson,
  type InnerNode,
  nodeAt,
  parseApiPath,
  type Path,
  type Subscription,
  toJson,
} from '#yang-data';
import type { ChangeListener, Watchers } from './watchers.js';

/** A parsed path, or one spelled as in a RESTCONF URL; the `apiPath` template encodes keys for that. */
export type PathLike = Path | string;

export function pathIn(schema: Schema, path: PathLike): Path {
  return typeof path === 'string' ? parseApiPath(schema, path) : path;
}

/** The node for a path, from its RFC 7951 value: an object for a container or one list entry, an array for a list. */
export function nodeFor(schema: Schema, path: Path, json: unknown): DataNode {
  return fromJson(path.at(-1)?.schema ?? schema.root, json, { base: path.slice(0, -1) });
}

/** What a feature can do with either tree of the datastore. It acts as Daymark itself, and sees secrets as they are. */
export abstract class TreeApi {
  constructor(
    protected readonly schema: Schema,
    protected readonly watchers: Watchers,
  ) {}

  abstract get root(): InnerNode;

  node(path: PathLike): DataNode | undefined {
    return nodeAt(this.root, pathIn(this.schema, path));
  }

  /** The RFC 7951 value at a path. `T` comes from `daymark yang types`. */
  get<T>(path: PathLike): T | undefined {
    const node = this.node(path);
    return node && (toJson(node) as T);
  }

  /** Hears of every later change at or below the path, whichever replica made it. */
  onChange(path: PathLike, listener: ChangeListener): Subscription {
    return this.watchers.add(pathIn(this.schema, path), listener);
  }
}
