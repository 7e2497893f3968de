import type { LeafListSchema, LeafSchema, Module, SchemaNode } from '../schema/schema.js';
import { findStatement } from '../syntax/statement.js';
import type { Type } from '../types/type.js';

const STATUS = { current: '+', deprecated: 'x', obsolete: 'o' };

/** The tree diagram (RFC 8340) of a module as compiled: with features, deviations and others' augments applied. */
export function printTree(module: Module): string {
  const { root, structures } = module.schema;
  const lines = [`module: ${module.name}`];
  const section = (title: string, nodes: readonly SchemaNode[], spaced = true): void => {
    if (nodes.length === 0) return;
    lines.push(...(spaced ? [''] : []), `  ${title}:`);
    draw(nodes, '    ', module, lines);
  };
  const own = root.children.filter((node) => node.module === module);
  draw(
    own.filter(({ kind }) => kind !== 'rpc' && kind !== 'notification'),
    '  ',
    module,
    lines,
  );
  // What a module adds to its own nodes is already drawn there.
  const foreign = module.augments.filter(({ target, nodes }) => target.module !== module && nodes.length > 0);
  const augments = (keyword: string): void => {
    const found = foreign.filter(({ statement }) => statement.keyword.replace(/.*:/, '') === keyword);
    found.forEach(({ statement, nodes }, i) =>
      section(`${keyword} ${statement.argument?.replace(/\s+/g, '')}`, nodes, i === 0),
    );
  };
  augments('augment');
  section(
    'rpcs',
    own.filter(({ kind }) => kind === 'rpc'),
  );
  section(
    'notifications',
    own.filter(({ kind }) => kind === 'notification'),
  );
  for (const { qname, argument, statement } of module.extensions) {
    const tops = [...structures.values()].filter((top) => top.module === module);
    if (qname === 'ietf-restconf:yang-data')
      section(
        `yang-data ${argument}`,
        tops.filter((top) => top.template === argument),
      );
    else section(`structure ${argument}`, tops.find((top) => top.statement === statement)?.children ?? []);
  }
  augments('augment-structure');
  return `${lines.join('\n')}\n`;
}

const isDrawn = (node: SchemaNode): boolean =>
  (node.kind !== 'input' && node.kind !== 'output') || node.children.length > 0;
const nameOf = (node: SchemaNode, module: Module): string =>
  node.module === module ? node.name : `${node.module.prefix}:${node.name}`;

/** The room that the names of some siblings need, so that their types line up, through choices too. */
function widthOf(nodes: readonly SchemaNode[], module: Module): number {
  const width = (node: SchemaNode): number =>
    node.kind === 'choice' || node.kind === 'case'
      ? 3 + widthOf(node.children, module)
      : nameOf(node, module).length + 1;
  return nodes.reduce((widest, node) => Math.max(widest, width(node)), 0);
}

function draw(
  all: readonly SchemaNode[],
  indent: string,
  module: Module,
  lines: string[],
  width = widthOf(all, module),
): void {
  const nodes = all.filter(isDrawn);
  nodes.forEach((node, i) => {
    const features = node.ifFeatures.length > 0 ? ` {${node.ifFeatures.join(',').replace(/\s+/g, ' ')}}?` : '';
    lines.push(`${indent}${STATUS[node.status]}--${labelOf(node, module, width)}${features}`);
    if (!('children' in node)) return;
    const inner = node.kind === 'choice' || node.kind === 'case' ? width - 3 : undefined;
    draw(node.children, `${indent}${i < nodes.length - 1 ? '|' : ' '}  `, module, lines, inner);
  });
}

function labelOf(node: SchemaNode, module: Module, width: number): string {
  const name = nameOf(node, module);
  if (node.kind === 'case') return `:(${name})`;
  const flags = flagsOf(node);
  const isMounted = node.dataParent.kind !== 'root' && node.dataParent === node.xpathRoot;
  const typed = (mark: string, type: string): string => `${flags} ${`${name}${mark}`.padEnd(width)}   ${type}`;
  switch (node.kind) {
    case 'choice':
      return `${flags} (${name})${node.mandatory ? '' : '?'}`;
    case 'container':
      return `${flags} ${name}${isMounted ? '/' : node.presence && !(node.mountPoint && node.parent.kind === 'case') ? '!' : ''}`;
    case 'list':
      return `${flags} ${name}*${node.keys.length > 0 ? ` [${node.keys.map((key) => key.name).join(' ')}]` : ''}`;
    case 'leaf':
      return typed(node.mandatory || node.isKey ? '' : '?', typeNameOf(node));
    case 'leaf-list':
      return typed('*', typeNameOf(node));
    case 'anydata':
    case 'anyxml':
      return typed(node.mandatory ? '' : '?', `<${node.kind}>`);
    default:
      return `${flags} ${name}`;
  }
}

function flagsOf(node: SchemaNode): string {
  if (node.kind === 'rpc' || node.kind === 'action') return '-x';
  if (node.kind === 'notification') return '-n';
  if ('mountPoint' in node && node.mountPoint !== undefined) return 'mp';
  let top: SchemaNode = node;
  for (; top.dataParent.kind !== 'root'; top = top.dataParent) if (top.kind === 'input') return '-w';
  if (top.dataParent !== node.module.schema.root) return '';
  return node.config ? 'rw' : 'ro';
}

/** As the module wrote it, unless a deviation has replaced it. */
function typeNameOf({ type, statement, module }: LeafSchema | LeafListSchema): string {
  const [typedef] = type.typedefs;
  if (!typedef) return type.kind === 'leafref' ? `-> ${shortPath(type, module)}` : type.kind;
  const [owner, name] = typedef.split(':') as [string, string];
  const written = findStatement(statement, 'type')?.argument;
  return written?.replace(/.*:/, '') === name ? written : `${module.schema.modules.get(owner)?.prefix}:${name}`;
}

/** RFC 8340 §2.6: a prefix is left out where it is the same as that of the step before. */
function shortPath({ path }: Type & { kind: 'leafref' }, module: Module): string {
  let current: string | undefined = module.name;
  const steps = path.text
    .trim()
    .replace(/\s+/g, ' ')
    .split(/ ?\/ ?(?![^[]*\])/);
  const short = steps.map((step) =>
    step.replace(/^([\w.-]+):/, (whole, prefix: string) =>
      current === (current = path.moduleOf(prefix)) ? '' : whole,
    ),
  );
  return short.join('/');
}
