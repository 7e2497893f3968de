import { NONE } from '../syntax/parsed.js';
import type { Statement } from '../syntax/statement.js';
import type { Type, Value } from '../types/type.js';
import type * as S from './schema.js';

/** What every kind of node is made from. */
export type Common = Pick<
  S.LeafSchema,
  'name' | 'module' | 'parent' | 'dataParent' | 'xpathRoot' | 'config' | 'status' | 'description'
> &
  Pick<S.LeafSchema, 'when' | 'ifFeatures' | 'must' | 'extensions' | 'statement'>;

/** The classes behind the interfaces of `schema.ts`. Only the compiler writes to them. */
export class Node {
  readonly name: string;
  readonly module: S.Module;
  readonly qname: string;
  readonly member: string;
  readonly parent: Common['parent'];
  readonly dataParent: S.ParentSchema;
  readonly xpathRoot: Common['xpathRoot'];
  index = -1;
  readonly config: boolean;
  readonly status: Common['status'];
  readonly description: string | undefined;
  readonly when: readonly S.When[];
  readonly ifFeatures: readonly string[];
  readonly must: readonly S.Must[];
  readonly extensions: readonly S.ExtensionUse[];
  readonly statement: Statement;

  constructor(
    readonly kind: S.SchemaNode['kind'],
    common: Common,
  ) {
    const { name, module, dataParent } = common;
    const isTop = dataParent.kind === 'root' || dataParent === common.xpathRoot;
    this.name = name;
    this.module = module;
    this.qname = `${module.name}:${name}`;
    this.member = isTop || dataParent.module !== module ? this.qname : name;
    this.parent = common.parent;
    this.dataParent = dataParent;
    this.xpathRoot = common.xpathRoot;
    this.config = common.config;
    this.status = common.status;
    this.description = common.description;
    this.when = common.when;
    this.ifFeatures = common.ifFeatures;
    this.must = common.must;
    this.extensions = common.extensions;
    this.statement = common.statement;
  }
}

type ChildIndex = Map<string, S.NamedSchema[]>;

function indexOf({ children, dataChildren }: Pick<S.RootSchema, 'children' | 'dataChildren'>): ChildIndex {
  const index: ChildIndex = new Map();
  const others = children.filter(
    (child): child is S.NamedSchema => child.kind === 'rpc' || child.kind === 'action' || child.kind === 'notification',
  );
  for (const child of [...dataChildren, ...others])
    index.set(child.name, index.get(child.name)?.concat(child) ?? [child]);
  return index;
}

function lookUp(index: ChildIndex, name: string, module: string | undefined): S.NamedSchema | undefined {
  const named = index.get(name);
  if (named) for (const child of named) if (child.module.name === module) return child;
  return undefined;
}

export class RootNode implements S.RootSchema {
  readonly kind = 'root';
  children: readonly S.SchemaNode[] = NONE;
  dataChildren: readonly S.DataSchema[] = NONE;
  #index: ChildIndex | undefined;

  constructor(readonly schema: S.Schema) {}

  child(name: string, module?: string): S.NamedSchema | undefined {
    return lookUp((this.#index ??= indexOf(this)), name, module);
  }
}

export class ParentNode extends Node {
  children: readonly S.SchemaNode[] = NONE;
  dataChildren: readonly S.DataSchema[] = NONE;
  /** Built at the first look-up: most of a vendor's schema is never visited. */
  #index: ChildIndex | undefined;

  child(name: string, module = this.module.name): S.NamedSchema | undefined {
    return lookUp((this.#index ??= indexOf(this)), name, module);
  }
}

export class ContainerNode extends ParentNode {
  presence = false;
  mountPoint: string | undefined = undefined;
}

export class ListNode extends ParentNode {
  keys: readonly S.LeafSchema[] = NONE;
  unique: readonly (readonly S.LeafSchema[])[] = NONE;
  mountPoint: string | undefined = undefined;
  orderedByUser = false;
  minElements = 0;
  maxElements = Infinity;
}

export class OperationNode extends ParentNode {
  get input(): S.SchemaNode | undefined {
    return this.children[0];
  }

  get output(): S.SchemaNode | undefined {
    return this.children[1];
  }
}

export class LeafNode extends Node {
  units: string | undefined = undefined;
  default: Value | undefined = undefined;
  mandatory = false;
  isKey = false;

  constructor(
    common: Common,
    public type: Type,
  ) {
    super('leaf', common);
  }
}

export class LeafListNode extends Node {
  units: string | undefined = undefined;
  defaults: readonly Value[] = NONE;
  orderedByUser = false;
  minElements = 0;
  maxElements = Infinity;

  constructor(
    common: Common,
    public type: Type,
  ) {
    super('leaf-list', common);
  }
}

export class AnyNode extends Node {
  mandatory = false;
}

export class CaseNode extends Node {
  children: readonly S.SchemaNode[] = NONE;
}

export class ChoiceNode extends CaseNode {
  defaultCase: S.CaseSchema | undefined = undefined;
  mandatory = false;
}
