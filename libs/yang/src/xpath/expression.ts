export type Axis =
  | 'ancestor'
  | 'ancestor-or-self'
  | 'attribute'
  | 'child'
  | 'descendant'
  | 'descendant-or-self'
  | 'following'
  | 'following-sibling'
  | 'namespace'
  | 'parent'
  | 'preceding'
  | 'preceding-sibling'
  | 'self';

export type NodeTest =
  /** `module` is a module name, never a prefix; it is absent when the text had no prefix. `name` is absent for `*`. */
  | { readonly kind: 'name'; readonly module: string | undefined; readonly name: string | undefined }
  | { readonly kind: 'node' | 'text' | 'comment' | 'processing-instruction' };

export interface LocationStep {
  readonly axis: Axis;
  readonly test: NodeTest;
  readonly predicates: readonly Expression[];
}

export type BinaryOperator =
  'or' | 'and' | '=' | '!=' | '<' | '<=' | '>' | '>=' | '+' | '-' | '*' | 'div' | 'mod' | '|';

/** The syntax tree of XPath 1.0, with abbreviations written out. */
export type Expression =
  | { readonly kind: 'literal'; readonly value: string }
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'negate'; readonly operand: Expression }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Expression[] }
  | { readonly kind: 'filter'; readonly primary: Expression; readonly predicates: readonly Expression[] }
  | { readonly kind: 'path'; readonly from: 'root' | 'context' | Expression; readonly steps: readonly LocationStep[] };

export interface XPath {
  readonly text: string;
  readonly expression: Expression;
  /** The module name that a prefix stands for where the text was written; `undefined` asks for that module itself. */
  readonly moduleOf: (prefix: string | undefined) => string | undefined;
}
