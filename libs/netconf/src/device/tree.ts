import type { Schema } from '#yang';
import {
  type DataNode,
  type Edit,
  fromJson,
  type InnerNode,
  nodeAt,
  parseApiPath,
  type Path,
  toJson,
} from '#yang-data';

/** A parsed path, or one spelled as in a RESTCONF URL; the `apiPath` template encodes keys for that. */
export type PathLike = Path | string;

export function pathIn(schema: Schema, path: PathLike): Path {
  return typeof path === 'string' ? parseApiPath(schema, path) : path;
}

export function nodeFor(schema: Schema, path: Path, json: unknown, configOnly = false): DataNode {
  return fromJson(path.at(-1)?.schema ?? schema.root, json, { base: path.slice(0, -1), configOnly });
}

/**
 * A device's own access to its configuration or its state. Values are those of RFC 7951: an object for a container or
 * one list entry, an array for a whole list.
 */
export class DeviceTree {
  constructor(
    private readonly device: { readonly schema: Schema },
    private readonly current: () => InnerNode,
    /** Applies all of the edits or none. */
    readonly edit: (edits: readonly Edit[]) => void,
    private readonly configOnly: boolean,
  ) {}

  get root(): InnerNode {
    return this.current();
  }

  get<T>(path: PathLike): T | undefined {
    const node = nodeAt(this.root, pathIn(this.device.schema, path));
    return node && (toJson(node) as T);
  }

  put(path: PathLike, value: unknown): void {
    this.write('replace', path, value);
  }

  merge(path: PathLike, value: unknown): void {
    this.write('merge', path, value);
  }

  /** Does nothing if there is no such data. */
  remove(path: PathLike): void {
    this.edit([{ operation: 'remove', path: pathIn(this.device.schema, path) }]);
  }

  private write(operation: 'replace' | 'merge', at: PathLike, value: unknown): void {
    const { schema } = this.device;
    const path = pathIn(schema, at);
    this.edit([{ operation, path, node: nodeFor(schema, path, value, this.configOnly) }]);
  }
}
