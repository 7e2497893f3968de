import type { NodeSummary } from '#restconf';
import { isValue } from './values';

export interface Choice {
  readonly choice: string;
  /** The nodes of each case. */
  readonly cases: Map<string, NodeSummary[]>;
}

/** Puts the nodes of each choice at this depth together, in the place of the first of them. */
export function groupByChoice(nodes: readonly NodeSummary[], depth: number): (NodeSummary | Choice)[] {
  const choices = new Map<string, Choice>();
  return nodes.flatMap((node): (NodeSummary | Choice)[] => {
    const place = node.cases?.[depth];
    if (!place) return [node];
    const known = choices.get(place.choice);
    const group: Choice = known ?? { choice: place.choice, cases: new Map() };
    group.cases.set(place.case, [...(group.cases.get(place.case) ?? []), node]);
    choices.set(place.choice, group);
    return known ? [] : [group];
  });
}

/**
 * The values among a node's children, for a form without the rest. Such a form cannot tell which case of a choice holds
 * if some case has a container or list, so it gets no selector for that choice, and a note on each field instead.
 */
export function valuesAmong(children: readonly NodeSummary[]): NodeSummary[] {
  const mixed = new Set(children.flatMap((node) => (isValue(node) ? [] : (node.cases?.[0]?.choice ?? []))));
  return children.filter(isValue).map((node) => {
    const place = node.cases?.[0];
    if (!place || !mixed.has(place.choice)) return node;
    const note = `Setting it removes any other case of the choice ${place.choice}.`;
    return { ...node, cases: undefined, description: [node.description, note].filter(Boolean).join(' ') };
  });
}
