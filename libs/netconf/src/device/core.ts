import type { DataSchema, NotificationSchema, Schema } from '#yang';
import {
  applyEdits,
  type Change,
  changesBetween,
  configOnly,
  type DataNode,
  formatPath,
  fromJson,
  type InnerNode,
  innerNode,
  mergeNodes,
  nodeAt,
  type Path,
  setAt,
  splitKeys,
  stateOnly,
  SystemConfig,
  encodeXml,
  toJson,
  withChild,
  withoutVoids,
} from '#yang-data';
import { noCounts, type ServerSession } from '../server/session.js';
import { Datastores, type StoreHost } from './datastores.js';
import type { DeviceModel } from './model.js';
import { selfDescription } from './self-description.js';
import { DEFAULT_STREAM, Streams } from './streams.js';
import { nodeFor, pathIn } from './tree.js';

export interface DeviceOptions {
  /** The initial configuration and state, as one tree. Any number of devices can share it. It is not validated. */
  readonly data?: InnerNode;
  /** The system datastore, with any immutable flags. Clients can read it if the model has `nmda`. */
  readonly system?: InnerNode;
  /** Streams beside `NETCONF`, and beside those that `data` lists. */
  readonly streams?: readonly string[];
  /** How many of the latest events can be replayed: 1,000 by default, and 0 for no replay. */
  readonly replayLimit?: number;
  /** Whether a valid RPC or action that has no handler is answered with `ok` instead of being refused. */
  readonly acceptUnhandled?: boolean;
}

export interface OperationCall<Input = unknown> {
  /** As RFC 7951 has it, with the defaults filled in. It has been validated. */
  readonly input: Input;
  /** The node that an action is invoked on; empty for an RPC. */
  readonly path: Path;
  readonly session: { readonly id: number; readonly username: string; close(): void };
}

/** Gives the output as RFC 7951 has it, or nothing. Throws a `YangError` to refuse. */
export type OperationHandler<Input = unknown> = (call: OperationCall<Input>) => unknown;

/** The most changes that one `netconf-config-change` lists; past that it names the top-level nodes. */
const MAX_LISTED_CHANGES = 1000;

const splits = new WeakMap<InnerNode, readonly [InnerNode, InnerNode]>();

function split(data: InnerNode): readonly [config: InnerNode, state: InnerNode] {
  let parts = splits.get(data);
  if (!parts) {
    const tidy = withoutVoids(data)!;
    splits.set(data, (parts = [configOnly(tidy) as InnerNode, stateOnly(tidy) as InnerNode]));
  }
  return parts;
}

/** All that a device holds. The operations work on this, and `Device` is its face to users of the library. */
export class DeviceCore implements StoreHost {
  readonly stores: Datastores;
  readonly streams: Streams;
  readonly sessions = new Map<number, ServerSession>();
  readonly counts = noCounts();
  readonly statistics = {
    'netconf-start-time': new Date().toISOString(),
    'in-bad-hellos': 0,
    'in-sessions': 0,
    'dropped-sessions': 0,
  };
  /** By schema path, as text, so that they outlast a change of model. */
  readonly handlers = new Map<string, OperationHandler>();
  readonly providers: { readonly text: string; path: Path | undefined; readonly provide: () => unknown }[] = [];
  readonly changeListeners: ((changes: readonly Change[]) => void)[] = [];
  readonly subscribeListeners: ((stream: string) => void)[] = [];
  state: InnerNode;
  system: SystemConfig;
  private merged: { readonly config: InnerNode; readonly state: InnerNode; readonly both: InnerNode } | undefined;

  constructor(
    public model: DeviceModel,
    readonly options: DeviceOptions,
  ) {
    const [config, state] = split(options.data ?? innerNode(model.schema.root));
    if (config.schema !== model.schema.root) throw new TypeError("the data is not of the model's schema");
    this.stores = new Datastores(this, config);
    this.state = state;
    this.system = new SystemConfig(options.system ?? innerNode(config.schema));
    this.streams = new Streams([...(options.streams ?? []), ...streamsIn(state)], options.replayLimit ?? 1000);
  }

  get schema(): Schema {
    return this.model.schema;
  }

  get inService(): boolean {
    return this.statistics['in-sessions'] > 0;
  }

  /** Running with state, complete for the `wanted` top-level nodes. */
  view(wanted: readonly DataSchema[]): InnerNode {
    const { state } = this;
    const config = this.stores.running;
    if (this.merged?.config !== config || this.merged.state !== state) {
      this.merged = { config, state, both: mergeNodes(config, state) };
    }
    return this.complete(this.merged.both, wanted);
  }

  /** Adds the state that is worked out on demand. */
  complete(root: InnerNode, wanted: readonly DataSchema[]): InnerNode {
    for (const top of wanted) {
      const own = top.config ? undefined : selfDescription(this, top);
      if (own) root = withChild(root, top, own);
    }
    for (const { path, provide } of this.providers) {
      const json = path && wanted.includes(path[0]!.schema) ? provide() : undefined;
      if (json !== undefined)
        root = applyEdits(root, [{ operation: 'merge', path: path!, node: nodeFor(this.schema, path!, json) }]);
    }
    return root;
  }

  changed(name: 'running' | 'startup', before: InnerNode, after: InnerNode, by: ServerSession | undefined): void {
    const changes = changesBetween(before, after);
    if (name === 'running')
      for (const change of changes) if (!change.after) this.dropStateOf(change.before!, change.path);
    if (this.inService) this.announceChanges(name, before === after ? undefined : changes, by);
    if (name === 'running' && changes.length > 0) for (const listener of this.changeListeners) listener(changes);
  }

  /** Sends one of the events of RFC 6470, if the device has that module. */
  announce(name: string, by: ServerSession | undefined, content: object): void {
    const schema = this.schema.root.child(name, 'ietf-netconf-notifications') as NotificationSchema | undefined;
    if (!schema) return;
    const host = by?.transport.remoteAddress;
    const author = by
      ? { username: by.username, 'session-id': by.id, ...(host && { 'source-host': host }) }
      : { server: [null] };
    // A key that holds both kinds of quote cannot be written in an instance-identifier; that target is left out.
    const body = fromJson(schema, { 'changed-by': author, ...content }, { onUnknown: () => undefined });
    this.streams.publish({ stream: DEFAULT_STREAM, timeUs: this.streams.now(), path: [], xml: encodeXml(body) });
  }

  /** Takes a new model, keeping the data that fits it. */
  convert(model: DeviceModel): void {
    const carry = (root: InnerNode): InnerNode =>
      fromJson(model.schema.root, toJson(root), { onUnknown: () => undefined });
    this.model = model;
    this.stores.convert(carry);
    this.state = carry(this.state);
    this.system = new SystemConfig(carry(this.system.root));
    for (const provider of this.providers) {
      try {
        provider.path = pathIn(model.schema, provider.text);
      } catch {
        provider.path = undefined;
      }
    }
  }

  /** State goes with the list entry or presence container that it describes. */
  private dropStateOf(deleted: DataNode, path: Path): void {
    if (!nodeAt(this.state, path)) return;
    if (deleted.kind === 'list') {
      for (const { key } of deleted.entries.ranked()) {
        this.state = setAt(this.state, path.with(-1, { schema: deleted.schema, keys: splitKeys(key) }), undefined);
      }
    } else if (deleted.kind !== 'inner') return;
    else if (deleted.schema.kind !== 'container' || deleted.schema.presence)
      this.state = setAt(this.state, path, undefined);
    else for (const child of deleted.children) this.dropStateOf(child, [...path, { schema: child.schema }]);
  }

  private announceChanges(
    datastore: string,
    changes: readonly Change[] | undefined,
    by: ServerSession | undefined,
  ): void {
    const vague = this.model.quirks.has('vague-config-change');
    if (!changes && !vague) return;
    const listed = changes ?? [];
    const edit =
      vague || listed.length > MAX_LISTED_CHANGES
        ? [...new Set(listed.map(({ path }) => formatPath(path.slice(0, 1))))].map((target) => ({
            target,
            operation: 'merge',
          }))
        : listed.map(({ path, before, after }) => ({
            target: formatPath(path),
            operation: !before ? 'create' : after ? 'replace' : 'delete',
          }));
    this.announce('netconf-config-change', by, vague ? { edit } : { datastore, edit });
  }
}

function streamsIn(state: InnerNode): string[] {
  const top = state.children.find(({ schema }) => schema.qname === 'nc-notifications:netconf');
  const listed = top && (toJson(top) as { streams?: { stream?: { name: string }[] } });
  return listed?.streams?.stream?.map(({ name }) => name) ?? [];
}
