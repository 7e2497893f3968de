import { type LeafListSchema, parseValue } from '#yang';
import {
  configOnly,
  type DataNode,
  encodeXml,
  type InnerNode,
  innerNode,
  isKeyLeaf,
  mapChildren,
  stateOnly,
  withDefaults,
  withEntries,
} from '#yang-data';
import { refusal } from '../server/errors.js';
import { NMDA_NS } from '../wire/capabilities.js';
import { defaultsMode, editStore } from './base.js';
import { applyFilter, type Filter, topsOf, xpathFilter } from './filter.js';
import type { Call, DatastoreName, Operation } from './parameters.js';

const ORIGIN = 'ietf-origin:origin';

/** The parameters that only some datastores take. */
const ONLY_FOR: Readonly<Record<string, readonly DatastoreName[]>> = {
  'with-origin': ['operational'],
  'origin-filter': ['operational'],
  'negated-origin-filter': ['operational'],
  'with-immutability': ['system', 'intended', 'operational'],
};

function filterOf(call: Call): Filter {
  const [subtree, xpath] = [call.optional('subtree-filter'), call.optional('xpath-filter')];
  if (subtree && xpath) throw refusal('bad-element', 'give one kind of filter only', { 'bad-element': 'xpath-filter' });
  return subtree ? { subtree } : xpath && xpathFilter(call, xpath.text, xpath);
}

/** Whether configuration of an origin is wanted; nothing if all is. */
function originTest({ core, element }: Call): ((origin: string) => boolean) | undefined {
  const given = element.children.filter(({ name }) => name.endsWith('origin-filter'));
  const name = given[0]?.name;
  if (!name) return undefined;
  if (given.some((each) => each.name !== name)) {
    throw refusal('bad-element', 'give one kind of origin filter only', { 'bad-element': name });
  }
  const getData = core.schema.root.child('get-data', 'ietf-netconf-nmda');
  const leaf = (getData?.kind === 'rpc' && getData.input.child(name)) as LeafListSchema;
  const named = given.map(({ text, scope }) => parseValue(leaf, text.trim(), scope).value);
  return (origin) => {
    const lineage = [origin, ...[...(core.schema.identities.get(origin)?.ancestors ?? [])].map(({ qname }) => qname)];
    return lineage.some((each) => named.includes(each)) === (name === 'origin-filter');
  };
}

/** Keeps state, the configuration that passes, and what leads to either. Origins stay only if they are `shown`. */
function byOrigin(
  node: DataNode,
  passes: (origin: string) => boolean,
  shown: boolean,
  inherited: string,
): DataNode | undefined {
  if (node.schema.kind !== 'root' && !node.schema.config) return node;
  if (node.kind === 'list' || node.kind === 'leaf-list') {
    const keep = <T extends DataNode>(entry: T): T | undefined =>
      byOrigin(entry, passes, shown, inherited) as T | undefined;
    return withEntries(node, node.kind === 'list' ? node.entries.transform(keep) : node.entries.transform(keep));
  }
  const origin = node.meta?.get(ORIGIN) ?? inherited;
  const kept = node.kind === 'inner' ? mapChildren(node, (child) => byOrigin(child, passes, shown, origin)) : node;
  const leadsOn = kept.kind === 'inner' && !kept.children.every(isKeyLeaf);
  if (!leadsOn && !isKeyLeaf(kept) && !passes(origin)) return undefined;
  const meta = new Map([...(kept.meta ?? [])].filter(([name]) => shown || name !== ORIGIN));
  return { ...kept, meta: meta.size > 0 ? meta : undefined };
}

function read(call: Call, datastore: DatastoreName, filter: Filter): DataNode | undefined {
  const { core } = call;
  const mode = defaultsMode(call);
  const tops = topsOf(filter, core.schema.root.dataChildren);
  if (datastore === 'running' && core.model.quirks.has('state-in-running')) return withDefaults(core.view(tops), mode);
  if (datastore === 'running' || datastore === 'candidate' || datastore === 'startup') {
    return withDefaults(core.stores.read(datastore), mode, { content: 'config' });
  }
  const passes = originTest(call);
  const shown = !!call.optional('with-origin');
  const withImmutability = !!call.optional('with-immutability');
  const request = { path: [], datastore, withDefaults: mode, withOrigin: shown || !!passes, withImmutability };
  const content = call.text('config-filter') === 'true' ? 'config' : 'all';
  const state = datastore === 'operational' && content === 'all' ? core.complete(core.state, tops) : undefined;
  const root = core.system.read({ ...request, content }, core.stores.running, state) as InnerNode;
  if (datastore !== 'operational') return withDefaults(root, mode, { content: 'config' });
  // RFC 8526 §3.1.1.2: the values in use are shown unless they are trimmed.
  const trimmed = call.text('with-defaults') === 'trim' ? withDefaults(root, 'trim') : root;
  return passes ? byOrigin(trimmed, passes, shown, 'ietf-origin:unknown') : trimmed;
}

/** RFC 8526, with `with-immutability` of draft-ietf-netmod-immutable-flag. */
export const NMDA_OPERATIONS: Readonly<Record<string, Operation>> = {
  'get-data': {
    needs: 'nmda',
    parameters: {
      datastore: true,
      'subtree-filter': true,
      'xpath-filter': 'xpath',
      'config-filter': true,
      'max-depth': true,
      'with-defaults': 'with-defaults',
      ...Object.fromEntries(Object.keys(ONLY_FOR).map((name) => [name, true] as const)),
    },
    run(call) {
      const datastore = call.datastore();
      for (const [name, datastores] of Object.entries(ONLY_FOR)) {
        if (!call.optional(name) || datastores.includes(datastore)) continue;
        throw refusal('invalid-value', `"${name}" is only for ${datastores.join(', ')}`, { 'bad-element': name });
      }
      const filter = filterOf(call);
      const depth = call.text('max-depth') === 'unbounded' ? undefined : call.integer('max-depth', 65_535);
      const wanted = call.choice('config-filter', ['true', 'false']);
      const empty = innerNode(call.core.schema.root);
      const selected = applyFilter((read(call, datastore, filter) as InnerNode | undefined) ?? empty, filter, depth);
      const kept = wanted ? (wanted === 'true' ? configOnly : stateOnly)(selected) : selected;
      return `<data xmlns="${NMDA_NS}">${encodeXml(kept ?? empty)}</data>`;
    },
  },
  'edit-data': {
    needs: 'nmda',
    parameters: { datastore: true, 'default-operation': true, config: true },
    run(call) {
      const datastore = call.datastore();
      if (datastore === 'running' || datastore === 'candidate') return editStore(call, datastore);
      throw refusal('invalid-value', `${datastore} cannot be edited`, { 'bad-element': 'datastore' });
    },
  },
};
