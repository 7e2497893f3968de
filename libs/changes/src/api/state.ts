import type { Schema } from '#yang';
import { type DataNode, fromJson, nodeAt, type Path, treeWith } from '#yang-data';

export const isUuid = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);

/** The node at a path, given the entries of the list that is the path's second step. */
export function entriesAt({ root }: Schema, path: Path, entries: readonly object[]): DataNode | undefined {
  const list = [path[0]!, { schema: path[1]!.schema }];
  return entries.length ? nodeAt(treeWith(root, list, fromJson(list[1]!.schema, entries)), path) : undefined;
}
