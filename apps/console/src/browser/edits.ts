import type { NodeSummary } from '#restconf';
import type { ApiRequest } from '../api/request';
import { restconfUrl } from '../api/urls';
import { type Members, same, textOf } from '../forms/values';

/** As in RFC 8072. */
export interface Edit {
  readonly operation: 'create' | 'delete' | 'merge' | 'move' | 'remove' | 'replace';
  readonly target: string;
  readonly where?: 'last' | 'before' | 'after';
  readonly point?: string;
  readonly value?: Members;
}

export const qualified = ({ module, name }: NodeSummary): string => `${module}:${name}`;

/** The path of a list's or leaf-list's entry. */
export const entryPath = (list: string, keys: readonly unknown[]): string =>
  `${list}=${keys.map((key) => encodeURIComponent(textOf(key))).join(',')}`;

export const keysOf = ({ keys = [] }: NodeSummary, entry: Members): unknown[] => keys.map((key) => entry[key]);

/** One request that makes all the edits or none. Their targets start at the root. */
export function patchRequest(device: string, edits: readonly Edit[]): ApiRequest {
  const edit = edits.map((each, index) => ({ 'edit-id': `${index + 1}`, ...each }));
  return {
    method: 'PATCH',
    url: restconfUrl('data', device),
    headers: { 'Content-Type': 'application/yang-patch+json' },
    body: { 'ietf-yang-patch:yang-patch': { 'patch-id': 'console', edit } },
  };
}

function leafListEdits(path: string, node: NodeSummary, before: readonly unknown[], after: readonly unknown[]): Edit[] {
  const has = (items: readonly unknown[], item: unknown): boolean => items.some((each) => same(each, item));
  const added = after.filter((item) => !has(before, item));
  const inOrder = !node.orderedByUser || same([...before.filter((item) => has(after, item)), ...added], after);
  const targetOf = (item: unknown): string => entryPath(path, [item]);
  return [
    ...before
      .filter((item) => !has(after, item))
      .map((item): Edit => ({ operation: 'remove', target: targetOf(item) })),
    ...added.map((item): Edit => ({
      operation: 'merge',
      target: targetOf(item),
      value: { [qualified(node)]: [item] },
    })),
    ...(inOrder ? [] : after).map((item): Edit => ({ operation: 'move', target: targetOf(item), where: 'last' })),
  ];
}

/** Only what differs is written, so that what others changed meanwhile stays. */
export function editsBetween(parent: string, nodes: readonly NodeSummary[], before: Members, after: Members): Edit[] {
  return nodes.flatMap((node): Edit[] => {
    const [old, next] = [before[node.member], after[node.member]];
    const target = `${parent}/${node.member}`;
    if (same(old, next)) return [];
    if (node.kind === 'leaf-list')
      return leafListEdits(target, node, (old ?? []) as unknown[], (next ?? []) as unknown[]);
    return [
      next === undefined
        ? { operation: 'remove', target }
        : { operation: 'replace', target, value: { [qualified(node)]: next } },
    ];
  });
}
