import type { NodeSummary } from '#restconf';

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
