import { createHash } from 'node:crypto';
import {
  type DataSchema,
  type InnerSchema,
  type LeafListSchema,
  type LeafSchema,
  type SchemaNode,
  tryValue,
  type Type,
} from '#yang';
import {
  type DataNode,
  type Edit,
  type InnerNode,
  innerNode,
  joinKeys,
  keysOf,
  leafListNode,
  type LeafNode,
  leafNode,
  listNode,
  nodeAt,
  type Path,
  withoutVoids,
} from '#yang-data';

/** Few, so that keys, references and conditions often meet. */
const COMMON = ['a', 'b', 'c'];
const AWKWARD = ['', ' x ', '<&>]]>', "it's", '"q"\\', 'a/b,c=%', 'line\r\n\tbreak', 'žluť 😀'];
const FORMATTED = [
  '192.0.2.1',
  '192.0.2.0/24',
  '2001:db8::1',
  '2001:db8::/32',
  '00:00:5e:00:53:01',
  '2026-01-02T03:04:05+00:00',
  '1',
  '1:1',
];

function isRequired(schema: SchemaNode): boolean {
  if (schema.kind === 'container')
    return !schema.presence && schema.children.some((child) => child.config && isRequired(child));
  return (
    ('mandatory' in schema && schema.mandatory) ||
    ('isKey' in schema && schema.isKey) ||
    ('minElements' in schema && schema.minElements > 0)
  );
}

export interface RandomOptions {
  readonly state?: boolean;
  /** The chance of each optional node. */
  readonly density?: number;
  readonly awkwardStrings?: boolean;
}

/** Well-typed data and edits for any schema, decided by a seed. The data need not meet the schema's constraints. */
export class RandomData {
  private bytes = Buffer.alloc(0);
  private round = 0;

  constructor(
    private readonly seed: number,
    private readonly options: RandomOptions = {},
  ) {}

  below(limit: number): number {
    if (this.bytes.length === 0) this.bytes = createHash('sha512').update(`${this.seed} ${this.round++}`).digest();
    const value = this.bytes.readUInt32BE();
    this.bytes = this.bytes.subarray(4);
    return value % limit;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length || 1)]!;
  }

  tree(schema: InnerSchema): InnerNode {
    return withoutVoids(this.inner(schema)) as InnerNode;
  }

  /** An edit somewhere in the tree, mostly along data that exists. */
  edit(root: InnerNode): Edit {
    for (let path: Path = [], parent: InnerSchema = root.schema; ;) {
      const schema: DataSchema | undefined = this.pick(
        parent.dataChildren.filter((child) => this.wants(child) && !('isKey' in child && child.isKey)),
      );
      const node = schema && this.instance(schema);
      if (!node || (schema.kind === 'list' && schema.keys.length === 0)) {
        [path, parent] = [[], root.schema];
        continue;
      }
      const keys =
        schema.kind === 'list'
          ? keysOf(node as InnerNode)
          : schema.kind === 'leaf-list'
            ? [(node as LeafNode).value]
            : undefined;
      path = [...path, { schema, keys }];
      const exists = nodeAt(root, path) !== undefined;
      if (node.kind === 'inner' && this.below(exists ? 5 : 2) > 0) parent = node.schema;
      else if (exists && this.below(2)) return { operation: 'remove', path };
      else {
        const placed = 'orderedByUser' in schema && schema.orderedByUser && this.below(2);
        return {
          operation: this.pick(['merge', 'replace'] as const),
          path,
          node,
          insert: placed ? { where: this.pick(['first', 'last'] as const) } : undefined,
        };
      }
    }
  }

  private wants(schema: SchemaNode): boolean {
    return (schema.config || !!this.options.state) && schema.status !== 'obsolete';
  }

  private inner(schema: InnerSchema): InnerNode {
    return innerNode(schema, this.members(schema.children));
  }

  private members(schemas: readonly SchemaNode[]): DataNode[] {
    return schemas.flatMap((schema): DataNode | DataNode[] => {
      const required = isRequired(schema);
      const chance = required
        ? 1
        : schema.kind === 'container' && !schema.presence
          ? 0.85
          : (this.options.density ?? 0.5);
      if (!this.wants(schema) || this.below(100) >= chance * 100) return [];
      if (schema.kind === 'choice') return this.members(this.pick(schema.children)?.children ?? []);
      if (schema.kind === 'container' || schema.kind === 'leaf') return this.instance(schema) ?? [];
      if (schema.kind !== 'list' && schema.kind !== 'leaf-list') return [];
      const entries = Array.from({ length: 1 + this.below(3) }, () => this.instance(schema) ?? []).flat();
      const keyOf = (entry: DataNode): string =>
        entry.kind === 'leaf' ? entry.value : joinKeys(keysOf(entry as InnerNode));
      const distinct = [...new Map(entries.map((entry) => [keyOf(entry), entry])).values()];
      if (distinct.length === 0) return [];
      return schema.kind === 'list'
        ? listNode(schema, distinct as InnerNode[])
        : leafListNode(schema, distinct as LeafNode[]);
    });
  }

  private instance(schema: DataSchema): InnerNode | LeafNode | undefined {
    if (schema.kind === 'leaf' || schema.kind === 'leaf-list') return this.leaf(schema);
    if (schema.kind !== 'container' && schema.kind !== 'list') return undefined;
    const node = this.inner(schema);
    const complete =
      schema.kind === 'container' || schema.keys.every((key) => node.children.some((child) => child.schema === key));
    return complete ? node : undefined;
  }

  private leaf(schema: LeafSchema | LeafListSchema): LeafNode | undefined {
    for (let attempt = 0; attempt < 20; attempt++) {
      const value = tryValue(schema, schema.type, this.text(schema, schema.type, attempt));
      if (value) return leafNode(schema, value);
    }
    return undefined;
  }

  private text(schema: LeafSchema | LeafListSchema, type: Type, attempt: number): string {
    switch (type.kind) {
      case 'leafref':
        return this.text(schema, type.target.type, attempt);
      case 'union':
        return this.text(schema, this.pick(type.members), attempt);
      case 'string':
        return this.pick(attempt > 0 ? FORMATTED : this.options.awkwardStrings ? [...COMMON, ...AWKWARD] : COMMON);
      case 'boolean':
        return this.pick(['true', 'false']);
      case 'empty':
        return '';
      case 'binary':
        return Buffer.alloc(Number(type.length?.intervals[0]?.min ?? 3) % 4096, this.below(256)).toString('base64');
      case 'enumeration':
        return this.pick([...type.enums.keys()]) ?? '';
      case 'bits':
        return [...type.bits.keys()].filter(() => this.below(2)).join(' ');
      case 'identityref':
        return (
          this.pick(
            [...schema.module.schema.identities.values()].filter(
              (one) => one.module.implemented && one.ancestors.has(type.bases[0]!),
            ),
          )?.qname ?? ''
        );
      case 'instance-identifier':
        return this.pointer(schema.module.schema.root);
      default: {
        const { min, max } = this.pick(type.range.intervals);
        const value = attempt === 0 && this.below(4) ? BigInt(1 + this.below(3)) : this.pick([min, max]);
        if (type.kind !== 'decimal64') return `${value}`;
        const digits = `${value < 0 ? -value : value}`.padStart(type.fractionDigits + 1, '0');
        return `${value < 0 ? '-' : ''}${digits.slice(0, -type.fractionDigits)}.${digits.slice(-type.fractionDigits)}`;
      }
    }
  }

  private pointer(parent: InnerSchema): string {
    const schema = this.pick(parent.dataChildren.filter((child) => child.config && child.kind !== 'leaf-list'));
    if (!schema) return '';
    const keys =
      schema.kind === 'list' ? schema.keys.map((key) => `[${key.name}='${this.text(key, key.type, 0)}']`) : [];
    return `/${schema.member}${keys.join('')}${'dataChildren' in schema && this.below(4) ? this.pointer(schema) : ''}`;
  }
}
