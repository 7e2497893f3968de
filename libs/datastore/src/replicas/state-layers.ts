import type { Schema } from '#yang';
import {
  applyEdits,
  type DataNode,
  type Edit,
  type InnerNode,
  innerNode,
  mergeNodes,
  nodeAt,
  type Path,
} from '#yang-data';
import type { Placed } from './packing.js';

const editFor = ({ path, node }: Placed): Edit =>
  node ? { operation: 'replace', path, node } : { operation: 'remove', path };

/** An edit that places an entry changes its whole list. */
function reachOf(edit: Edit): Path {
  const { path } = edit;
  return 'insert' in edit && edit.insert ? path.with(-1, { schema: path.at(-1)!.schema }) : path;
}

/**
 * The operational data that is pushed, kept apart by who pushed it, so that a replica's data leaves with it. Where
 * layers have the same leaf, what this replica shares wins over the others', and theirs over what it keeps local.
 */
export class StateLayers {
  /** All the layers merged. */
  root: InnerNode;
  shared: InnerNode;
  readonly shareListeners = new Set<(parts: readonly Placed[]) => void>();
  private local: InnerNode;
  private readonly others = new Map<number, InnerNode>();
  private readonly empty: InnerNode;

  constructor(
    schema: Schema,
    private readonly changed: (before: InnerNode, after: InnerNode) => void,
  ) {
    this.root = this.shared = this.local = this.empty = innerNode(schema.root);
  }

  editLocal(edits: readonly Edit[]): void {
    this.local = applyEdits(this.local, edits);
    this.merge(edits.map(reachOf));
  }

  editShared(edits: readonly Edit[]): void {
    const before = this.shared;
    this.shared = applyEdits(before, edits);
    if (this.shared === before) return;
    const paths = edits.map(reachOf);
    for (const listener of this.shareListeners)
      listener(paths.map((path) => ({ path, node: nodeAt(this.shared, path) })));
    this.merge(paths);
  }

  follow(replica: number, parts: readonly Placed[]): void {
    this.others.set(replica, applyEdits(this.others.get(replica) ?? this.empty, parts.map(editFor)));
    this.merge(parts.map(({ path }) => path));
  }

  forget(replica: number): void {
    if (this.others.delete(replica)) this.merge([[]]);
  }

  private merge(paths: readonly Path[]): void {
    const before = this.root;
    const layers = [this.local, ...this.others.values(), this.shared];
    const mergedAt = (path: Path): DataNode | undefined =>
      layers.reduce<DataNode | undefined>((below, layer) => {
        const node = nodeAt(layer, path);
        return node ? mergeNodes(below, node) : below;
      }, undefined);
    this.root = applyEdits(
      before,
      paths.map((path) => editFor({ path, node: mergedAt(path) })),
    );
    if (this.root !== before) this.changed(before, this.root);
  }
}
