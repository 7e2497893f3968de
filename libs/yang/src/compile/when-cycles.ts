import type { SchemaNode } from '../schema/schema.js';
import type { XPath } from '../xpath/expression.js';
import type { Scope } from './scope.js';

/** The `when` of one node looks at `target`, which has a `when` too. */
export interface Dependency {
  readonly xpath: XPath;
  readonly target: SchemaNode;
}

/** RFC 7950 §7.21.5. The search keeps its own stack, since a chain of conditions can be of any length. */
export function reportWhenCycles(graph: ReadonlyMap<SchemaNode, readonly Dependency[]>, scope: Scope): void {
  const isOpen = new Map<SchemaNode, boolean>();
  const stack: { readonly node: SchemaNode; next: number }[] = [];
  const enter = (node: SchemaNode): void => {
    if (isOpen.has(node)) return;
    isOpen.set(node, true);
    stack.push({ node, next: 0 });
  };
  for (const start of graph.keys()) {
    enter(start);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const dependency = graph.get(top.node)?.[top.next++];
      if (!dependency) isOpen.set(stack.pop()!.node, false);
      else if (!isOpen.get(dependency.target)) enter(dependency.target);
      else {
        const message = `the when of "${top.node.name}" looks at "${dependency.target.name}", whose when depends on it in turn`;
        scope.reporter.error(scope.statementOf(dependency.xpath), message);
      }
    }
  }
}
