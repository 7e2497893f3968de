import { isDeepStrictEqual } from 'node:util';
import type { Transport } from '#netconf';
import { type NodeSettings, readSettings } from '../config/node-settings.js';
import type { TopologyConfig } from '../config/topology.js';
import type { Mounts } from '../mounts.js';
import type { Placement } from '../placement.js';
import type { HostKeyStore } from './host-keys.js';
import { Link, type LinkServices } from './link.js';

const NO_HOST = 'the node has no "host"; these settings apply once a device calls home under its name';

export interface LinksParts extends Pick<LinkServices, 'dialler' | 'gate' | 'schemas' | 'log'> {
  readonly mounts: Mounts;
  readonly topology: TopologyConfig;
  readonly placement: Placement;
  readonly hostKeys: HostKeyStore;
  readonly wholeGet: boolean;
}

/** Keeps one link for each device that this process holds, in step with the configuration. */
export class Links {
  private readonly links = new Map<string, Link>();
  /** The names of the devices that have called home. */
  private readonly callers = new Set<string>();
  private readonly listeners: ((nodeId: string, link: Link | undefined) => void)[] = [];
  private readonly services: LinkServices;
  private running = false;

  constructor(private readonly parts: LinksParts) {
    const { dialler, gate, schemas, log, mounts, topology, wholeGet } = parts;
    this.services = {
      dialler,
      gate,
      schemas,
      log,
      pathOf: (nodeId) => mounts.pathOf(nodeId),
      policyFor: ({ nodeId, settings }) => ({
        wholeGet,
        mayLock: () => settings.lock && topology.allowsLock(nodeId),
        beforeWrite: (turn, edits, context) => parts.mounts.beforeWrite(nodeId, { turn, edits, context }),
      }),
      changed: (link) => this.announce(link.nodeId, link),
    };
    topology.onNodeChange((nodeId) => this.follow(nodeId));
    parts.placement.onChange(() => this.followAll());
  }

  get(nodeId: string): Link | undefined {
    return this.links.get(nodeId);
  }

  all(): Link[] {
    return [...this.links.values()];
  }

  /** The link is nothing once it has been removed. */
  onChange(listener: (nodeId: string, link: Link | undefined) => void): void {
    this.listeners.push(listener);
  }

  start(): void {
    this.running = true;
    this.followAll();
  }

  async stop(): Promise<void> {
    this.running = false;
    await Promise.all(this.all().map((link) => link.stop('the controller is stopping')));
    this.links.clear();
    await this.parts.hostKeys.drained();
  }

  /** Tries again now with each device whose failure may just have been mended. */
  retry(mended: (link: Link) => boolean): void {
    for (const link of this.all()) {
      const { state, settings } = link;
      const failed = state.phase === 'idle' || state.phase === 'waiting';
      if (failed && settings.host !== undefined && mended(link)) link.restart();
    }
  }

  /** Mounts a device that called home, with the settings of the node of its name if there is one. */
  answer(nodeId: string, transport: Transport): Promise<void> {
    if (!this.running) throw new Error('the controller is stopping');
    const node = this.parts.topology.node(nodeId) ?? { 'node-id': nodeId };
    const settings = readSettings(node);
    if (settings.host !== undefined) throw new Error('a node of that name has a "host", and is dialled');
    this.callers.add(nodeId);
    const link = this.links.get(nodeId) ?? this.add(nodeId, settings);
    link.setTracing(node['daymark-mounts:trace'] ?? false);
    return link.answer(transport);
  }

  /** Closes the session of a device that called home, and forgets it. */
  hangUp(nodeId: string): void {
    if (!this.callers.delete(nodeId)) return;
    this.remove(nodeId, 'the device may no longer call home');
    this.follow(nodeId);
  }

  private followAll(): void {
    for (const nodeId of new Set([...this.parts.topology.nodeIds(), ...this.links.keys()])) this.follow(nodeId);
  }

  private follow(nodeId: string): void {
    if (!this.running) return;
    const { topology, placement, hostKeys, log } = this.parts;
    const node = topology.node(nodeId);
    const settings = readSettings(node ?? { 'node-id': nodeId });
    if (settings.host !== undefined) this.callers.delete(nodeId);
    const calls = this.callers.has(nodeId);
    let link = this.links.get(nodeId);
    if (!calls && !(settings.shape && placement.holds(nodeId))) {
      if (link && !node) {
        hostKeys
          .forget(nodeId)
          .catch((err: unknown) => log.warn({ device: nodeId, err }, 'could not unpin a host key'));
      }
      return this.remove(nodeId, node ? 'the device is no longer mounted here' : 'the node was deleted');
    }
    const unchanged = isDeepStrictEqual(link?.settings, settings);
    link ??= this.add(nodeId, settings);
    link.setTracing(node?.['daymark-mounts:trace'] ?? false);
    if (unchanged) return;
    link.settings = settings;
    link.hostKey = link.failure = undefined;
    if (settings.host === undefined && !calls) link.refuse(NO_HOST);
    else link.restart();
  }

  private add(nodeId: string, settings: NodeSettings): Link {
    const link = new Link(nodeId, settings, this.services);
    this.links.set(nodeId, link);
    return link;
  }

  private remove(nodeId: string, reason: string): void {
    const link = this.links.get(nodeId);
    if (!link) return;
    this.links.delete(nodeId);
    void link.stop(reason);
    this.announce(nodeId, undefined);
  }

  private announce(nodeId: string, link: Link | undefined): void {
    const connected = link?.connected;
    const message = connected ? undefined : link?.failure?.message;
    this.parts.mounts.report({ nodeId, status: link?.status ?? 'removed', message }, connected?.device);
    for (const listener of this.listeners) listener(nodeId, link);
  }
}
