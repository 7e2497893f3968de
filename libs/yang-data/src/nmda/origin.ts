import type { DataNode } from '../tree/node.js';
import { annotated, mapParts, ORIGIN } from './annotate.js';

/** What each source has at one path, in order of precedence. What none has is a default. */
export type Sources = readonly [
  running: DataNode | undefined,
  system: DataNode | undefined,
  state: DataNode | undefined,
];

const ORIGINS = ['intended', 'system', 'learned'];

/** RFC 8342 §5.3.4: configuration is annotated at the top, and wherever its origin differs from its parent's. */
export function withOrigins(node: DataNode, sources: Sources, inherited?: string): DataNode {
  if (node.schema.kind !== 'root' && !node.schema.config) return node;
  const gave = (source: DataNode | undefined): boolean =>
    source?.kind === 'leaf' && node.kind === 'leaf' ? source.value === node.value : source !== undefined;
  const isInstance = node.schema.kind !== 'root' && !('entries' in node);
  const origin = isInstance ? `ietf-origin:${ORIGINS[sources.findIndex(gave)] ?? 'default'}` : inherited;
  const [running, system, state] = sources;
  const inner =
    mapParts(node, (part, twin) => withOrigins(part, [twin(running), twin(system), twin(state)], origin)) ?? node;
  return origin === undefined || origin === inherited || 'entries' in inner ? inner : annotated(inner, ORIGIN, origin);
}
