/** What one compilation takes before it refuses. Each is far above the largest published models. */
export const LIMITS = {
  sourceCharacters: 64 * 1024 * 1024,
  /** Of statements, schema nodes, XPath expressions and patterns, and the length of a chain of definitions. */
  nesting: 200,
  /** Schema nodes and `uses`, after expansion. */
  schemaNodes: 2_000_000,
  unionMembers: 1000,
  /** The size of a pattern once its counted repeats are written out. */
  patternStates: 100_000,
  xpathTokens: 4000,
  diagnostics: 1000,
} as const;
