import type { Diagnostic, Source, Statement } from '../syntax/statement.js';
import type { ErrorHints, Type, Value } from '../types/type.js';
import type { XPath } from '../xpath/expression.js';

/** A compiled set of modules. It never changes, so any number of targets can share it. */
export interface Schema {
  /** A hash of the sources, the features and which modules are implemented. */
  readonly hash: string;
  readonly root: RootSchema;
  /** By name: the implemented revision, or else the newest imported one. */
  readonly modules: ReadonlyMap<string, Module>;
  /** The same modules, by namespace. */
  readonly namespaces: ReadonlyMap<string, Module>;
  /** Every revision in the set, import-only ones included. */
  readonly allModules: readonly Module[];
  /** By `module:name`. */
  readonly identities: ReadonlyMap<string, Identity>;
  /** RFC 7952 metadata annotations, by `module:name`. */
  readonly annotations: ReadonlyMap<string, Annotation>;
  /** The top containers of `yang-data` templates and `structure`s (RFC 8791), by `module:name`. */
  readonly structures: ReadonlyMap<string, StructureSchema>;
  readonly mounts: readonly Mount[];
  /** Warnings, and in lenient mode the errors that were worked around. */
  readonly diagnostics: readonly Diagnostic[];
}

/** The shared schema (RFC 8528) under every mount point with this label that `module` defines. */
export interface Mount {
  readonly module: string;
  readonly label: string;
  /** From the sources or the library. */
  readonly modules: readonly string[];
  /** The modules whose data in the parent's tree can also be the target of a mounted leafref. */
  readonly parentReferences?: readonly string[];
}

export interface Submodule {
  readonly name: string;
  readonly revision: string | undefined;
  readonly source: Source;
  readonly statement: Statement;
}

export interface Module extends Submodule {
  readonly schema: Schema;
  readonly namespace: string;
  readonly prefix: string;
  readonly yangVersion: '1' | '1.1';
  readonly description: string | undefined;
  readonly implemented: boolean;
  /** The enabled features. */
  readonly features: readonly string[];
  /** The names of the modules that deviate this one. */
  readonly deviations: readonly string[];
  readonly submodules: readonly Submodule[];
  readonly extensions: readonly ExtensionUse[];
  /** Its top-level `augment`s of the main tree, with the nodes that each added. */
  readonly augments: readonly Augment[];
}

export interface Augment {
  readonly statement: Statement;
  readonly target: SchemaNode;
  readonly nodes: readonly SchemaNode[];
}

export interface Identity {
  readonly name: string;
  readonly module: Module;
  readonly qname: string;
  readonly description: string | undefined;
  /** Every identity that it derives from, directly or not. */
  readonly ancestors: ReadonlySet<Identity>;
}

export interface Annotation {
  readonly name: string;
  readonly module: Module;
  readonly qname: string;
  readonly type: Type;
}

export interface ExtensionUse {
  /** The extension, as `module:name`. */
  readonly qname: string;
  readonly argument: string | undefined;
  readonly statement: Statement;
}

export interface Must extends ErrorHints {
  readonly xpath: XPath;
}

export interface When {
  readonly xpath: XPath;
  /** RFC 7950 §7.21.5: `parent` (the data parent) when it comes from a choice, case, `uses` or `augment`. */
  readonly context: 'self' | 'parent';
}

interface NodeBase {
  readonly name: string;
  /** The module whose namespace the node is in. */
  readonly module: Module;
  /** `module:name`. */
  readonly qname: string;
  /** The RFC 7951 member name: qualified only where the module differs from the data parent's. */
  readonly member: string;
  /** The parent in the schema tree, which may be a choice or a case. */
  readonly parent: ParentSchema | ChoiceSchema | CaseSchema;
  /** The nearest ancestor that is neither a choice nor a case. */
  readonly dataParent: ParentSchema;
  /** What `/` means in its XPath expressions and leafrefs: the root, or the mount point that it is mounted under. */
  readonly xpathRoot: RootSchema | ContainerSchema | ListSchema;
  /** Its place in `dataParent.dataChildren`; -1 for what is not a data node. */
  readonly index: number;
  /** False for state data, and for everything in operations and notifications. */
  readonly config: boolean;
  readonly status: 'current' | 'deprecated' | 'obsolete';
  readonly description: string | undefined;
  /** Its own, and those of the `uses` and `augment` that brought it. Enclosing choices and cases have their own. */
  readonly when: readonly When[];
  /** The arguments of the `if-feature`s that it depends on, gathered in the same way. All of them hold. */
  readonly ifFeatures: readonly string[];
  readonly must: readonly Must[];
  readonly extensions: readonly ExtensionUse[];
  readonly statement: Statement;
}

interface HasChildren {
  /** In declared order, through `uses`, with augments last. Includes choices, actions and notifications. */
  readonly children: readonly SchemaNode[];
  /** The data nodes in the same order, looking through choices and cases. */
  readonly dataChildren: readonly DataSchema[];
  /** Finds a data node, operation or notification. `module` is a module name and defaults to this node's own. */
  child(name: string, module?: string): NamedSchema | undefined;
}

export interface RootSchema extends HasChildren {
  readonly kind: 'root';
  readonly schema: Schema;
}

export interface ContainerSchema extends NodeBase, HasChildren {
  readonly kind: 'container';
  readonly presence: boolean;
  /** The label of its RFC 8528 mount point. The mounted top-level nodes are among its children. */
  readonly mountPoint: string | undefined;
}

export interface StructureSchema extends ContainerSchema {
  /** The name of its `yang-data` statement; a `structure` has none. */
  readonly template: string | undefined;
}

interface Repeated {
  readonly orderedByUser: boolean;
  readonly minElements: number;
  /** `Infinity` when unbounded. */
  readonly maxElements: number;
}

export interface ListSchema extends NodeBase, HasChildren, Repeated {
  readonly kind: 'list';
  readonly keys: readonly LeafSchema[];
  readonly unique: readonly (readonly LeafSchema[])[];
  readonly mountPoint: string | undefined;
}

export interface LeafSchema extends NodeBase {
  readonly kind: 'leaf';
  readonly type: Type;
  readonly units: string | undefined;
  readonly default: Value | undefined;
  readonly mandatory: boolean;
  readonly isKey: boolean;
}

export interface LeafListSchema extends NodeBase, Repeated {
  readonly kind: 'leaf-list';
  readonly type: Type;
  readonly units: string | undefined;
  readonly defaults: readonly Value[];
}

export interface AnySchema extends NodeBase {
  readonly kind: 'anydata' | 'anyxml';
  readonly mandatory: boolean;
}

export interface ChoiceSchema extends NodeBase {
  readonly kind: 'choice';
  /** A shorthand case appears as a case like any other. */
  readonly children: readonly CaseSchema[];
  readonly defaultCase: CaseSchema | undefined;
  readonly mandatory: boolean;
}

export interface CaseSchema extends NodeBase {
  readonly kind: 'case';
  readonly parent: ChoiceSchema;
  readonly children: readonly SchemaNode[];
}

/** `input` and `output` always exist, with no children if the module declares none. They are its two `children`. */
export interface OperationSchema extends NodeBase, HasChildren {
  readonly kind: 'rpc' | 'action';
  readonly input: ParametersSchema;
  readonly output: ParametersSchema;
}

export interface ParametersSchema extends NodeBase, HasChildren {
  readonly kind: 'input' | 'output';
  readonly parent: OperationSchema;
}

export interface NotificationSchema extends NodeBase, HasChildren {
  readonly kind: 'notification';
}

export type DataSchema = ContainerSchema | ListSchema | LeafSchema | LeafListSchema | AnySchema;

/** What a name in a path can select. */
export type NamedSchema = DataSchema | OperationSchema | NotificationSchema;

/** What can hold data nodes. */
export type InnerSchema = RootSchema | ContainerSchema | ListSchema | ParametersSchema | NotificationSchema;

export type ParentSchema = InnerSchema | OperationSchema;

export type SchemaNode = NamedSchema | ChoiceSchema | CaseSchema | ParametersSchema;
