import { randomBytes } from 'node:crypto';
import type { MountedDevice } from '#mounts';
import type { Logger } from '#runtime';
import type { NotificationSchema } from '#yang';
import { type NotificationEvent, type Subscription, SYSTEM_CONTEXT, type Target, type TargetEvent } from '#yang-data';
import { encodeSamples, type TelemetryEvent } from '../events/event.js';
import type { Flattened, Flattener } from '../events/flatten.js';
import { timestampOf } from '../events/timestamp.js';
import type { Rule } from '../model.generated.js';
import { pause } from '../pipeline/retry.js';
import { reasonOf } from '../pipeline/sink.js';
import type { Cursor } from './cursor.js';
import type { Cursors } from './cursors.js';
import { pollPath, pollRpc } from './polls.js';
import type { Rules } from './rules.js';

const DEFAULT_INTERVAL_S = 10;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;

export interface CollectionHost {
  readonly cursors: Pick<Cursors, 'known' | 'load' | 'saveSoon'>;
  readonly log: Logger;
  /** `notification` is given unless the event answers a poll. */
  record(event: TelemetryEvent, samplesJson: string, notification?: NotificationSchema): void;
}

/** Hears of a failure, or with nothing that all is well again. */
type Report = (error?: unknown) => void;

interface Task {
  /** Changes when the task must be started afresh. */
  readonly key: string;
  readonly name: string;
  run(signal: AbortSignal, report: Report): void;
}

/** Everything that is collected from one device during one connection. */
export class DeviceCollection {
  /** What fails now, by task. */
  readonly problems = new Map<string, string>();
  private readonly device: string;
  private readonly target: Target;
  private readonly running = new Map<string, AbortController>();
  /** By stream. They change with the rules, while the subscription stays and so misses nothing. */
  private readonly flatteners = new Map<string, Flattener>();
  private readonly triggers = new Set<{ readonly notification: string; readonly poll: () => void }>();

  constructor(
    private readonly mounted: MountedDevice,
    private readonly host: CollectionHost,
  ) {
    this.device = mounted.nodeId;
    this.target = mounted.target;
  }

  get isIdle(): boolean {
    return this.running.size === 0;
  }

  /** Starts and stops what it takes to follow these rules. */
  follow(rules: Rules): void {
    const tasks = new Map(this.tasksOf(rules).map((task) => [task.key, task]));
    for (const [key, controller] of this.running) {
      if (tasks.has(key)) continue;
      controller.abort();
      this.running.delete(key);
    }
    for (const task of tasks.values()) if (!this.running.has(task.key)) this.start(task);
  }

  stop(): void {
    for (const controller of this.running.values()) controller.abort();
    this.running.clear();
  }

  private tasksOf(rules: Rules): Task[] {
    const chosen = rules.for(this.device, this.target.schema);
    const streams = [...new Set(chosen.flatMap(({ stream }) => stream ?? []))].map((stream): Task => {
      this.flatteners.set(stream, rules.flattener(chosen.filter((rule) => rule.stream?.includes(stream))));
      const name = `stream ${stream}`;
      return { key: name, name, run: (signal, report) => void this.listen(stream, signal, report) };
    });
    return [...streams, ...chosen.flatMap((rule) => this.pollsOf(rule, rules.flattener([rule])))];
  }

  private pollsOf(rule: Rule, flattener: Flattener): Task[] {
    const record = (source: string, data: Flattened): void => {
      const event = this.eventOf(new Date().toISOString(), randomBytes(15).toString('base64url'), source, data);
      if (data.samples.length) this.host.record(event, encodeSamples(data.samples));
    };
    const task = (what: string, work: () => Promise<void>, seconds?: number, trigger?: string): Task => ({
      key: `${what} ${JSON.stringify(rule)}`,
      name: `rule ${rule.name}, ${what}`,
      run: (signal, report) => this.repeat(() => work().then(report, report), seconds, trigger, signal),
    });
    return [
      ...(rule.poll ?? []).map((poll) =>
        task(poll.path, () => pollPath(this.target, poll, flattener, record), poll.interval),
      ),
      ...(rule.rpc ?? []).map((rpc) =>
        task(rpc.name, () => pollRpc(this.mounted, rpc, flattener, record), rpc.interval, rpc['also-after']),
      ),
    ];
  }

  private start(task: Task): void {
    const controller = new AbortController();
    const { signal } = controller;
    this.running.set(task.key, controller);
    signal.addEventListener('abort', () => this.problems.delete(task.name));
    const judge: Report = (error) => {
      if (signal.aborted) return;
      if (error === undefined) return void this.problems.delete(task.name);
      const facts = { device: this.device, task: task.name, reason: reasonOf(error) };
      if (!this.problems.has(task.name)) this.host.log.warn(facts, 'could not collect from a device');
      this.problems.set(task.name, facts.reason);
    };
    // A lost connection fails our requests just before it is announced, and that is no fault of collection.
    task.run(signal, (error) => void setImmediate(judge, error));
  }

  /** A round that is still under way when the next is due makes that one be skipped. */
  private repeat(
    work: () => Promise<void>,
    seconds = DEFAULT_INTERVAL_S,
    notification: string | undefined,
    signal: AbortSignal,
  ): void {
    let round: Promise<void> | undefined;
    const poll = (): void => void (round ??= work().finally(() => (round = undefined)));
    const timer = setInterval(poll, seconds * 1000).unref();
    const trigger = notification === undefined ? undefined : { notification, poll };
    if (trigger) this.triggers.add(trigger);
    signal.addEventListener('abort', () => {
      clearInterval(timer);
      if (trigger) this.triggers.delete(trigger);
    });
    poll();
  }

  private async listen(stream: string, signal: AbortSignal, report: Report): Promise<void> {
    const { cursors } = this.host;
    const cursor = cursors.known(this.device, stream) ?? (await cursors.load(this.device, stream));
    for (let waitMs = FIRST_RETRY_MS; !signal.aborted; waitMs = Math.min(waitMs * 2, LONGEST_RETRY_MS)) {
      let subscription: Subscription | undefined;
      let end!: (reason: unknown) => void;
      const ended = new Promise((resolve) => (end = resolve));
      signal.addEventListener('abort', end);
      try {
        subscription = await this.subscribe(stream, cursor, end, signal);
        report();
        waitMs = FIRST_RETRY_MS;
        report((await ended) ?? new Error('the device ended the subscription'));
      } catch (error) {
        report(error);
      }
      signal.removeEventListener('abort', end);
      subscription?.close();
      await pause(waitMs, signal);
    }
  }

  private async subscribe(
    stream: string,
    cursor: Cursor,
    end: (reason: unknown) => void,
    signal: AbortSignal,
  ): Promise<Subscription> {
    const next = (event: TargetEvent): void => {
      if (event.kind === 'notification' && !signal.aborted) this.take(stream, cursor, event);
    };
    const from = (startTime: string | undefined): Promise<Subscription> => {
      cursor.resume(startTime !== undefined);
      return this.target.subscribe({ kind: 'notifications', stream, startTime }, { next, end }, SYSTEM_CONTEXT);
    };
    const now = new Date().toISOString();
    const subscription = await from(cursor.time).catch((error: unknown) => {
      // Only the device's own refusal means that there is no replay. After a timeout we ask for it again.
      if (cursor.time === undefined || (error as { tag?: string }).tag === 'resource-denied-transport') throw error;
      this.host.log.debug({ device: this.device, stream, reason: reasonOf(error) }, 'the device has no replay');
      return from(undefined);
    });
    cursor.begin(now);
    this.host.cursors.saveSoon();
    return subscription;
  }

  private take(stream: string, cursor: Cursor, { time, path, body }: NotificationEvent): void {
    const schema = body.schema as NotificationSchema;
    // RFC 5277's own markers, replayComplete and notificationComplete.
    if (schema.module.name === 'nc-notifications') return;
    for (const { notification, poll } of this.triggers) {
      if (notification === schema.name || notification === schema.qname) poll();
    }
    const data = this.flatteners.get(stream)!.notification(body, path);
    const samplesJson = encodeSamples(data.samples);
    const id = cursor.take(time, `\0${this.device}\0${data.path}\0`, samplesJson);
    if (id === undefined) return;
    this.host.record(this.eventOf(timestampOf(time), id, schema.name, data), samplesJson, schema);
    this.host.cursors.saveSoon();
  }

  private eventOf(time: string, event: string, source: string, data: Flattened): TelemetryEvent {
    const { device } = this;
    const { module, path, samples, omitted } = data;
    if (omitted) this.host.log.warn({ device, source, omitted }, 'a message has too many leaves; some were dropped');
    return { '@timestamp': time, event, device, source, module, path, samples };
  }
}
