import type { Labels } from './event.js';

const MAX_LABELS = 24;
const MAX_KNOWN = 20_000;

interface Known {
  readonly json: string;
  /** The sets that have one more label, by its name and value. */
  readonly wider: Map<string, Map<string, Labels>>;
}

export const NO_LABELS: Labels = {};

// Devices send the same few sets again and again, so each is made and encoded once.
let known = new WeakMap<Labels, Known>();
let count = 0;

function about(labels: Labels): Known {
  let facts = known.get(labels);
  if (!facts) known.set(labels, (facts = { json: JSON.stringify(labels), wider: new Map() }));
  return facts;
}

export const labelsJson = (labels: Labels): string => about(labels).json;

/** Nested lists often call their keys the same; the inner one then gets the name of its `owner` in front. */
export function withLabel(labels: Labels, owner: string, name: string, value: string): Labels {
  const { wider } = about(labels);
  const found = wider.get(name)?.get(value);
  if (found) return found;
  if (Object.hasOwn(labels, name)) return withLabel(labels, owner, `${owner}-${name}`, value);
  if (Object.keys(labels).length >= MAX_LABELS) return labels;
  // A copy, since a text that was cut from a device's message would keep the whole message in memory.
  const own = Buffer.from(value).toString();
  const made = { ...labels, [name]: own };
  wider.set(name, (wider.get(name) ?? new Map<string, Labels>()).set(own, made));
  if (++count > MAX_KNOWN) [known, count] = [new WeakMap(), 0];
  return made;
}
