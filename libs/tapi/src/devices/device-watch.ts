import { setTimeout as sleep } from 'node:timers/promises';
import type { MountedDevice } from '#mounts';
import type { Logger } from '#runtime';
import type { DataSchema } from '#yang';
import {
  type Fields,
  type InnerNode,
  type NotificationEvent,
  parseApiPath,
  type Path,
  prune,
  type Subscription,
  SYSTEM_CONTEXT,
  type TargetEvent,
  toJson,
} from '#yang-data';
import type { ChangeNotification, OrgOpenroadmDevice } from './openroadm.generated.js';

export type Part = keyof OrgOpenroadmDevice;

const STREAMS = ['OPENROADM', 'NETCONF'];
const POLL_MS = 60_000;
const FIRST_RETRY_MS = 1000;
/** The pause after each reading, so that a storm of notifications costs a few readings a second. */
const BREATHER_MS = 100;

/** What discovery reads, and for the largest part, which of its members. */
const PARTS: Partial<Record<Part, readonly string[]>> = {
  info: [],
  'circuit-packs': ['equipment-state', 'parent-circuit-pack', 'ports'],
  interface: [],
  protocols: [],
  degree: [],
  'shared-risk-group': [],
  xponder: [],
  'connection-map': [],
  'odu-switching-pools': [],
};

export const ALL_PARTS = Object.keys(PARTS) as Part[];

export const isOpenRoadm = ({ schema }: MountedDevice): boolean =>
  schema.root.child('org-openroadm-device', 'org-openroadm-device') !== undefined;

/** The parts that a notification makes stale. */
function partsTouchedBy({ body }: NotificationEvent): Part[] {
  const { name } = body.schema as { readonly name: string };
  if (name === 'lldp-nbr-info-change') return ['protocols'];
  if (name === 'alarm-notification') return ['circuit-packs'];
  if (name !== 'change-notification' && name !== 'netconf-config-change') return [];
  const { edit = [{}] } = toJson(body) as ChangeNotification;
  return edit.flatMap(({ target = '/' }) => {
    const [, top, part] = target.split(/[/[]/);
    if (top && !top.endsWith('org-openroadm-device')) return [];
    return part ? ALL_PARTS.filter((known) => known === part) : ALL_PARTS;
  });
}

/** Keeps what was read from one device current, for as long as its connection lasts. */
export class DeviceWatch {
  private readonly root: Path;
  private readonly stale = new Set<Part>();
  private readonly stopped = new AbortController();
  private data: OrgOpenroadmDevice = {};
  private subscription: Subscription | undefined;
  private idle: Promise<unknown> = Promise.resolve();
  private next: Promise<void> | undefined;
  private breather = new AbortController();
  private retryMs = FIRST_RETRY_MS;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly device: MountedDevice,
    private readonly log: Logger,
    private readonly onData: (data: OrgOpenroadmDevice) => void,
  ) {
    this.root = parseApiPath(device.schema, '/org-openroadm-device:org-openroadm-device');
  }

  /** Subscribes and then reads, so that no change falls between the two. It never rejects. */
  async resynchronise(): Promise<void> {
    this.subscription ??= await this.subscribe();
    if (this.stopped.signal.aborted) return this.subscription?.close();
    if (!this.subscription) this.resynchroniseIn(POLL_MS);
    await this.markStale(ALL_PARTS).catch(() => undefined);
  }

  /** Resolves once a reading that began after this call has been handed on. */
  refresh(parts: readonly Part[]): Promise<void> {
    this.breather.abort();
    return this.markStale(parts);
  }

  stop(): void {
    this.stopped.abort();
    clearTimeout(this.timer);
    this.subscription?.close();
  }

  private async subscribe(): Promise<Subscription | undefined> {
    const subscriber = {
      next: (event: TargetEvent): void => {
        const parts = event.kind === 'notification' ? partsTouchedBy(event) : [];
        if (parts.length) this.markStale(parts).catch(() => undefined);
      },
      end: (): void => {
        this.subscription = undefined;
        this.resynchroniseIn(FIRST_RETRY_MS);
      },
    };
    for (const stream of STREAMS) {
      try {
        return await this.device.target.subscribe({ kind: 'notifications', stream }, subscriber, SYSTEM_CONTEXT);
      } catch (error) {
        this.log.debug({ nodeId: this.device.nodeId, stream, reason: (error as Error).message }, 'could not subscribe');
      }
    }
    return undefined;
  }

  private resynchroniseIn(delayMs: number): void {
    clearTimeout(this.timer);
    if (!this.stopped.signal.aborted) this.timer = setTimeout(() => void this.resynchronise(), delayMs).unref();
  }

  private markStale(parts: readonly Part[]): Promise<void> {
    for (const part of parts) this.stale.add(part);
    if (this.next) return this.next;
    const reading = (this.next = this.idle.then(() => this.read()));
    const rest = (): Promise<unknown> =>
      sleep(BREATHER_MS, undefined, { signal: this.breather.signal, ref: false }).catch(() => undefined);
    this.idle = reading.then(rest, rest);
    return reading;
  }

  private async read(): Promise<void> {
    const parts = [...this.stale];
    this.stale.clear();
    this.next = undefined;
    this.breather = new AbortController();
    try {
      const fields = this.fieldsFor(parts);
      const node = await this.device.target.read({ path: this.root, fields }, SYSTEM_CONTEXT);
      const fresh = (node ? toJson(prune(node as InnerNode, { fields })) : {}) as OrgOpenroadmDevice;
      this.data = { ...this.data, ...Object.fromEntries(parts.map((part) => [part, fresh[part]])) };
      if (!this.stopped.signal.aborted) this.onData(this.data);
      this.retryMs = FIRST_RETRY_MS;
    } catch (error) {
      if (this.stopped.signal.aborted) throw error;
      this.log.warn(
        { nodeId: this.device.nodeId, reason: (error as Error).message },
        'could not discover an optical device',
      );
      for (const part of parts) this.stale.add(part);
      this.resynchroniseIn(this.retryMs);
      this.retryMs = Math.min(2 * this.retryMs, POLL_MS);
      throw error;
    }
  }

  private fieldsFor(parts: readonly Part[]): Fields {
    const select = (parent: DataSchema, names: readonly string[], below: (child: DataSchema) => Fields): Fields => {
      const children = 'dataChildren' in parent ? parent.dataChildren : [];
      return new Map(children.filter(({ member }) => names.includes(member)).map((child) => [child, below(child)]));
    };
    return select(this.root[0]!.schema, parts, (part) => select(part, PARTS[part.member as Part]!, () => new Map()));
  }
}
