import { inRivalCases } from '../edit/merge.js';
import type { Entries } from '../tree/entries.js';
import { childOf, type DataNode, type InnerNode, withChild, withEntries } from '../tree/node.js';

/** Whether every entry of `some` is in `all`, and in the same order. */
export function isSubsequence(some: Entries<DataNode>, all: Entries<DataNode>): boolean {
  let last = -Infinity;
  const follows = ({ key }: { key: string }): boolean => last < (last = all.find(key)?.rank ?? -Infinity);
  return some.size <= all.size && some.ranked().every(follows);
}

/** A client that only copies entries leaves their order alone; one that adds or reorders has its own come last. */
function overlayEntries(system: Entries<DataNode>, running: Entries<DataNode>): Entries<DataNode> {
  if (isSubsequence(running, system)) return system.transform((entry, key) => overlay(entry, running.get(key)));
  return system.ranked().reduceRight((entries, { key, value }) => {
    const own = entries.get(key);
    return entries.set(key, overlay(value, own), own ? undefined : { where: 'first' });
  }, running);
}

/** `running` over `system`. It costs in proportion to `system`, which is the small one. */
export function overlay<N extends DataNode>(system: N, running: N | undefined): N;
export function overlay(system: DataNode, running: DataNode | undefined): DataNode {
  if (!running) return system;
  if (system.kind === 'inner' && running.kind === 'inner') {
    return system.children.reduce((merged: InnerNode, child) => {
      if (running.children.some(({ schema }) => inRivalCases(schema, child.schema))) return merged;
      return withChild(merged, child.schema, overlay(child, childOf(running, child.schema)));
    }, running);
  }
  if (!('entries' in system) || !('entries' in running)) return running;
  return withEntries(running, overlayEntries(system.entries, running.entries) as Entries<InnerNode>)!;
}
