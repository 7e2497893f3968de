import type { ContainerSchema, DataSchema, ListSchema, OperationSchema, RootSchema, SchemaNode } from '#yang';
import { type Components, refTo } from './components.js';
import { yangData } from './protocol.js';
import { type JsonSchema, valueSchema } from './value-schema.js';

/** Where the walk is: the URL so far, the parameters in it, and the module that its top node belongs to. */
interface Place {
  readonly url: string;
  readonly parameters: readonly (JsonSchema & { readonly name: string })[];
  readonly tag: string;
}

const ERROR = { default: refTo('responses', 'error') };
const parametersNamed = (...names: string[]): JsonSchema[] => names.map((name) => refTo('parameters', name));
const READING = parametersNamed('content', 'depth', 'fields', 'with-defaults');
const PAGING = [...READING, ...parametersNamed('limit', 'offset')];
const PLACING = parametersNamed('insert', 'point');

const isInner = (node: DataSchema): node is ContainerSchema | ListSchema => 'dataChildren' in node;
const isOrdered = (node: DataSchema): boolean => 'orderedByUser' in node && node.orderedByUser;
const operationsOf = (nodes: readonly SchemaNode[]): OperationSchema[] => nodes.filter((node) => 'input' in node);

/** About how many paths a node and all below it make. */
export function countPaths(node: DataSchema): number {
  return isInner(node) ? node.dataChildren.reduce((sum, child) => sum + countPaths(child), 1) : 0;
}

function withKeys(place: Place, list: ListSchema): Place {
  const parameters = [...place.parameters];
  const names = list.keys.map((key) => {
    let name = key.name;
    for (let n = 2; parameters.some((taken) => taken.name === name); n++) name = `${key.name}-${n}`;
    const schema = key.type.kind === 'empty' ? { type: 'string' } : valueSchema(key.module.schema, key.type);
    parameters.push({ name, in: 'path', required: true, description: `The ${key.name} of the ${list.name}.`, schema });
    return `{${name}}`;
  });
  return { ...place, url: `${place.url}=${names.join(',')}`, parameters };
}

/** The `paths` of one document. Containers and lists have them; a leaf is described inside its parent. */
export class Paths {
  readonly items: Record<string, JsonSchema> = {};

  /** @param mount As it is spelled in a URL; empty for the controller. */
  constructor(
    private readonly components: Components,
    private readonly mount: string,
  ) {}

  addModule(root: RootSchema, module: string): void {
    const place = (area: string): Place => ({ url: `/restconf/${area}${this.mount}`, parameters: [], tag: module });
    for (const node of root.dataChildren) if (node.module.name === module) this.addData(node, place('data'));
    for (const rpc of operationsOf(root.children))
      if (rpc.module.name === module) this.addOperation(rpc, place('operations'));
  }

  private addData(node: DataSchema, parent: Place): void {
    if (!isInner(node) && node.dataParent.kind !== 'root') return;
    let place: Place = { ...parent, url: `${parent.url}/${node.member}` };
    if (node.kind === 'list' || node.kind === 'leaf-list') {
      this.add(place, { get: this.reading(`Read all entries of ${node.name}`, this.components.allOf(node), PAGING) });
      if (node.kind === 'leaf-list' || node.keys.length === 0) return;
      place = withKeys(place, node);
    }
    const document = this.components.documentOf(node);
    const get = { ...this.reading(`Read ${node.name}`, document, READING), description: node.description };
    this.add(place, { get, ...(node.config && this.writing(node, document)) });
    if (!isInner(node)) return;
    for (const child of node.dataChildren) this.addData(child, place);
    for (const action of operationsOf(node.children)) this.addOperation(action, place);
  }

  private reading(summary: string, document: JsonSchema, parameters: readonly JsonSchema[]): JsonSchema {
    return {
      summary,
      parameters,
      responses: { 200: { description: 'The data.', content: yangData(document) }, ...ERROR },
    };
  }

  private writing(node: DataSchema, document: JsonSchema): Record<string, JsonSchema> {
    const content = yangData(document);
    const patch = { 'application/yang-patch+json': { schema: refTo('schemas', 'yang-patch') } };
    const done = { 204: { description: 'Done.' }, ...ERROR };
    const created = { 201: { description: 'Created.' } };
    const children = isInner(node) ? node.dataChildren.filter((child) => child.config && isInner(child)) : [];
    return {
      put: {
        summary: `Create or replace ${node.name}`,
        parameters: isOrdered(node) ? PLACING : undefined,
        requestBody: { required: true, content },
        responses: { ...created, ...done },
      },
      patch: {
        summary: `Merge into ${node.name}, or apply a YANG Patch`,
        requestBody: { required: true, content: { ...content, ...patch } },
        responses: { 200: refTo('responses', 'patched'), ...done },
      },
      delete: { summary: `Delete ${node.name}`, responses: done },
      ...(children.length > 0 && {
        post: {
          summary: `Create a child of ${node.name}`,
          parameters: children.some(isOrdered) ? PLACING : undefined,
          requestBody: {
            required: true,
            content: yangData({ anyOf: children.map((child) => this.components.documentOf(child)) }),
          },
          responses: { ...created, ...ERROR },
        },
      }),
    };
  }

  private addOperation({ name, member, description, input, output }: OperationSchema, parent: Place): void {
    const post = {
      summary: `Invoke ${name}`,
      description,
      requestBody: input.dataChildren.length ? { content: yangData(this.components.documentOf(input)) } : undefined,
      responses: {
        ...(output.dataChildren.length > 0 && {
          200: { description: 'Its output.', content: yangData(this.components.documentOf(output)) },
        }),
        204: { description: 'Done, with no output.' },
        ...ERROR,
      },
    };
    this.add({ ...parent, url: `${parent.url}/${member}` }, { post });
  }

  private add({ url, parameters, tag }: Place, methods: Record<string, JsonSchema>): void {
    const tagged = Object.entries(methods).map(([method, operation]): [string, JsonSchema] => [
      method,
      { tags: [tag], ...operation },
    ]);
    this.items[url] = { parameters: parameters.length ? parameters : undefined, ...Object.fromEntries(tagged) };
  }
}
