import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger, SecretBox } from '#runtime';
import type { Cluster } from '../cluster/cluster.js';
import { answerCalls, type IncomingCall, type Method } from './answers.js';
import { type Answer, type CallOptions, Calls, type Question } from './calls.js';
import { UnreachableError } from './errors.js';
import { acceptTunnel, greetingIn, openTunnel, refuseTunnel } from './handshake.js';
import { Wire } from './wire.js';

const RETRY_MS = 300;
const MAX_UNPROVEN = 100;

/** Hears one method's events from every other replica. */
export interface Follower<Event> {
  next(replica: number, event: Event): void;
  /** What that replica has said no longer holds. If it comes back, it starts from the beginning. */
  lost?(replica: number): void;
}

/** It lasts no longer than the leases at its two ends. */
interface Connection {
  readonly self: number;
  readonly peer: number;
  readonly inbound: boolean;
  readonly end: (reason: string) => void;
}

function refuseAsLapsed(): never {
  throw new UnreachableError(false, 'it has lost its lease');
}

/**
 * Calls between replicas, with JSON as input and output. Only a holder of the secret key can make or read one. A call
 * waits for as long as the other replica is alive, so each method limits its own time.
 */
export class Peers {
  private readonly secret: Buffer;
  private readonly methods = new Map<string, Method>();
  private readonly connections = new Set<Connection>();
  private readonly outbound = new Map<number, Promise<Calls>>();
  private readonly followers: { method: string; follower: Follower<never>; following: Set<number> }[] = [];
  /** Why each cannot be reached. */
  private readonly failures = new Map<number, string>();
  /** Oldest first. */
  private readonly unproven = new Set<Wire<Question, Answer>>();
  private listening = false;
  private stopped = false;

  constructor(
    private readonly cluster: Cluster,
    secrets: SecretBox,
    private readonly log: Logger,
  ) {
    this.secret = secrets.deriveKey('replicas');
    cluster.onMembers(() => this.review());
  }

  /** For the health report. */
  get problem(): string | undefined {
    const count = [...this.failures.keys()].filter((id) => this.isServing(id)).length;
    return count ? `${count} of the other replicas cannot be reached` : undefined;
  }

  /** The method throws a `YangError` to refuse. */
  serve<Input, Event = never>(name: string, method: (input: Input, call: IncomingCall<Event>) => unknown): void {
    if (this.methods.has(name)) throw new Error(`replicas already have a method ${name}`);
    this.methods.set(name, method);
  }

  /** Fails with the method's own `YangError`, or with an `UnreachableError`. Calls to one replica keep their order. */
  async call<Output = void, Event = never>(
    replica: number,
    method: string,
    input: unknown,
    options: CallOptions<Event> = {},
  ): Promise<Output> {
    if (this.cluster.self === undefined) throw new UnreachableError(false, 'this replica has lost its lease');
    let calls = this.outbound.get(replica);
    if (!calls) {
      this.outbound.set(replica, (calls = this.connect(replica)));
      calls.catch(() => this.outbound.get(replica) === calls && this.outbound.delete(replica));
    }
    return (await calls).call(method, input, options);
  }

  /** Keeps a call of the method open to every other replica, present and future. */
  follow<Event>(method: string, follower: Follower<Event>): void {
    this.followers.push({ method, follower, following: new Set() });
    this.review();
  }

  listen(server: Server): void {
    if (!this.cluster.shared) return;
    this.listening = true;
    server.on('connect', (request: IncomingMessage, socket: Socket, head: Buffer) => this.admit(request, socket, head));
  }

  /** This replica can still call the others. */
  stopListening(): void {
    this.listening = false;
    for (const { inbound, end } of this.connections) if (inbound) end('this replica is stopping');
  }

  stop(): void {
    this.stopped = true;
    for (const { end } of this.connections) end('this replica is stopping');
  }

  private readonly onFault = (err: unknown): void => this.log.error({ err }, 'a call between replicas failed');

  private isMember(replica: number): boolean {
    return this.cluster.members.some(({ id }) => id === replica);
  }

  private isServing(replica: number): boolean {
    const { self, members } = this.cluster;
    if (this.stopped || self === undefined || replica === self) return false;
    return members.some(({ id, stage }) => id === replica && stage === 'serving');
  }

  private review(): void {
    for (const { self, peer, end } of this.connections) {
      if (self !== this.cluster.self) end('this replica has lost its lease');
      else if (!this.isMember(peer)) end('it has lost its lease');
    }
    for (const replica of this.failures.keys()) if (!this.isMember(replica)) this.failures.delete(replica);
    for (const { method, follower, following } of this.followers) {
      for (const { id } of this.cluster.members) {
        if (!following.has(id)) void this.keepFollowing(id, method, follower, following);
      }
    }
  }

  private async keepFollowing(
    replica: number,
    method: string,
    follower: Follower<never>,
    following: Set<number>,
  ): Promise<void> {
    following.add(replica);
    while (this.isServing(replica)) {
      const onEvent = (event: never): void => follower.next(replica, event);
      await this.call(replica, method, undefined, { onEvent }).catch(() => undefined);
      if (!this.stopped) follower.lost?.(replica);
      await sleep(RETRY_MS, undefined, { ref: false });
    }
    following.delete(replica);
  }

  private async connect(peer: number): Promise<Calls> {
    const { self, members, leaseMs } = this.cluster;
    const url = members.find(({ id }) => id === peer)?.url;
    if (this.stopped || self === undefined || url === undefined) throw new UnreachableError(false, 'it is gone');
    const givenUp = new AbortController();
    const attempt = { self, peer, inbound: false, end: () => givenUp.abort() };
    const timer = setTimeout(attempt.end, leaseMs);
    this.connections.add(attempt);
    try {
      const { socket, head, keys } = await openTunnel(url, { from: self, to: peer }, this.secret, givenUp.signal);
      const wire = new Wire<Answer, Question>(socket, head, keys, leaseMs);
      const calls = new Calls(wire, this.onFault);
      this.keep(wire, { self, peer, inbound: false });
      wire.onClose(() => this.outbound.delete(peer));
      if (!(await wire.proven)) throw new Error('it did not prove that it has the secret key');
      this.failures.delete(peer);
      return calls;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      // Clients are shown this, so it names no address.
      const reason = code ?? message;
      if (this.isServing(peer) && this.failures.get(peer) !== reason) {
        this.failures.set(peer, reason);
        this.log.warn({ url, reason }, 'cannot reach another replica; if it runs, check its DAYMARK_REPLICA_URL');
      }
      throw new UnreachableError(false, reason);
    } finally {
      clearTimeout(timer);
      this.connections.delete(attempt);
    }
  }

  private admit(request: IncomingMessage, socket: Socket, head: Buffer): void {
    const greeting = greetingIn(request);
    const expected = greeting && greeting.to === this.cluster.self && this.isMember(greeting.from);
    if (!expected || !this.listening) return refuseTunnel(socket);
    const keys = acceptTunnel(socket, greeting, this.secret);
    const wire = new Wire<Question, Answer>(socket, head, keys, this.cluster.leaseMs);
    // A replica proves itself at once, so strangers who wait cannot keep it out.
    const [oldest] = this.unproven.add(wire);
    if (this.unproven.size > MAX_UNPROVEN) oldest!.close('it did not prove that it has the secret key');
    wire.onClose(() => this.unproven.delete(wire));
    void wire.proven.then(() => this.unproven.delete(wire));
    // A replica that wakes from a freeze finds old calls waiting before any timer has told it of its lease.
    const methodOf = (name: string): Method | undefined =>
      this.cluster.self === greeting.to ? this.methods.get(name) : refuseAsLapsed;
    answerCalls(wire, methodOf, this.onFault);
    this.keep(wire, { self: greeting.to, peer: greeting.from, inbound: true });
  }

  private keep(wire: Pick<Wire<never, never>, 'end' | 'onClose'>, ends: Omit<Connection, 'end'>): void {
    const connection = { ...ends, end: (reason: string) => wire.end(reason) };
    this.connections.add(connection);
    wire.onClose(() => this.connections.delete(connection));
  }
}
