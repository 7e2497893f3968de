import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '#runtime';
import type { DatabaseServer } from '#postgres';
import { Announcements, CHANNEL } from './announcements.js';
import { Line } from './line.js';
import { LEASE_MS, type Member, Membership, RENEW_EVERY_MS } from './membership.js';

const MEMBERS = 'members';
const RETRY_MS = 300;

/**
 * The replicas that share one database. A lone controller is a cluster of one, so features are written once:
 * they keep what they read from the database fresh with `announce` and `onAnnounce`, and put work that must run
 * once under `lead`.
 */
export class Cluster {
  private readonly membership = new Membership();
  private readonly announcements = new Announcements(
    this.membership,
    () => this.line,
    (topic) => this.handle(topic),
  );
  private readonly topics = new Map<string, (() => Promise<void> | void)[]>();
  private readonly memberListeners: (() => void)[] = [];
  private readonly duties: ((signal: AbortSignal) => void)[] = [];
  private readonly stopped = new AbortController();
  private line: Line | undefined;
  private term: AbortController | undefined;
  private beat: Promise<void> | undefined;
  private reading: Promise<void> | undefined;
  private lapseTimer: NodeJS.Timeout | undefined;
  private url = '';
  private current = false;

  constructor(
    private readonly server: DatabaseServer,
    private readonly log: Logger,
  ) {}

  /** This replica's id while it holds its lease. Ask right before acting on anything that it owns. */
  get self(): number | undefined {
    return this.membership.holdsLease ? this.membership.id : undefined;
  }

  /** Oldest first; the oldest leads. */
  get members(): readonly Member[] {
    return this.membership.members;
  }

  get isLeader(): boolean {
    return this.self !== undefined && this.members[0]?.id === this.self;
  }

  /** Whether the database answers and this replica has heard every announcement. */
  get inTouch(): boolean {
    return this.current && this.membership.holdsLease;
  }

  /** After a change is stored: resolves once every other replica's listeners for the topic have finished. */
  announce(topic: string): Promise<void> {
    return this.announcements.announce(topic);
  }

  /** The listener reads the database again. It also runs whenever an announcement may have been missed. */
  onAnnounce(topic: string, listener: () => Promise<void> | void): void {
    this.topics.set(topic, [...(this.topics.get(topic) ?? []), listener]);
  }

  /** Runs when the members change, or when this replica loses its lease. */
  onMembers(listener: () => void): void {
    this.memberListeners.push(listener);
  }

  /** Starts the duty each time this replica becomes the leader. The signal says when to stop. */
  lead(duty: (signal: AbortSignal) => void): void {
    this.duties.push(duty);
    if (this.term) duty(this.term.signal);
  }

  /**
   * A replica that wakes from a freeze has missed announcements. This makes one attempt to catch up; if the database
   * is away, memory is the best there is.
   */
  catchUp(): Promise<void> {
    return this.heartbeat()
      .then(() => this.reading)
      .catch(() => undefined);
  }

  async start(url: string): Promise<void> {
    this.url = url;
    await this.heartbeat();
    void this.keepBeating();
    await this.reading;
  }

  async stop(): Promise<void> {
    this.stopped.abort();
    this.term?.abort();
    clearTimeout(this.lapseTimer);
    await this.beat?.catch(() => undefined);
    const { line } = this;
    if (!line) return;
    try {
      await this.membership.leave(line);
      await line.query('SELECT pg_notify($1, $2)', [CHANNEL, JSON.stringify({ from: 0, serial: 0, topic: MEMBERS })]);
    } catch (err) {
      this.log.debug({ err }, 'could not give up the lease; it will lapse');
    }
    this.disconnect(line);
  }

  private async keepBeating(): Promise<void> {
    const { signal } = this.stopped;
    let failing = false;
    while (await sleep(this.inTouch ? RENEW_EVERY_MS : RETRY_MS, true, { signal }).catch(() => false)) {
      try {
        await this.heartbeat();
        if (failing) this.log.info('the database is back');
        failing = false;
      } catch (error) {
        if (!failing) this.log.error({ reason: (error as Error).message }, 'lost touch with the database');
        failing = true;
      }
    }
  }

  private heartbeat(): Promise<void> {
    if (this.stopped.signal.aborted) return Promise.resolve();
    return (this.beat ??= this.renewOrJoin().finally(() => (this.beat = undefined)));
  }

  private async renewOrJoin(): Promise<void> {
    const line = this.line ?? (await this.connect());
    try {
      const renewed = await this.membership.renew(line);
      if (!renewed) await this.join(line);
      clearTimeout(this.lapseTimer);
      this.lapseTimer = setTimeout(() => this.membersChanged(), LEASE_MS).unref();
      await this.refreshMembers(line);
      // Not awaited: the lease must be renewed however long this takes.
      if (!this.current) this.reading ??= this.readAllAgain(line).finally(() => (this.reading = undefined));
      this.announcements.review();
    } catch (error) {
      this.disconnect(line);
      throw error;
    }
  }

  private async connect(): Promise<Line> {
    const timeouts = { connectionTimeoutMillis: LEASE_MS / 2, query_timeout: LEASE_MS };
    const line = new Line({ ...this.server.address, ...timeouts, application_name: 'daymark' });
    line.client.on('error', () => this.disconnect(line));
    line.client.on('notification', ({ payload = '' }) => {
      this.announcements.receive(payload).catch((err: unknown) => {
        this.current = false;
        this.log.warn({ err }, 'could not follow an announcement');
      });
    });
    try {
      await line.client.connect();
      await line.query(`LISTEN ${CHANNEL}`);
    } catch (error) {
      this.disconnect(line);
      throw error;
    }
    return (this.line = line);
  }

  private disconnect(line: Line): void {
    if (this.line === line) {
      this.line = undefined;
      this.current = false;
    }
    line.client.end().catch(() => undefined);
  }

  private async join(line: Line): Promise<void> {
    this.current = false;
    if (this.membership.id !== undefined) this.membersChanged();
    // Whoever held a lease on the embedded server before us is gone: we hold its data folder.
    if (!this.server.shared) await line.query('DELETE FROM replica');
    await this.membership.join(line, this.url);
  }

  /** Once the others know of us they wait for us, so nothing can be missed after this reading. */
  private async readAllAgain(line: Line): Promise<void> {
    const { id } = this.membership;
    try {
      await this.announce(MEMBERS);
      await Promise.all([...this.topics.keys()].map((topic) => this.handle(topic)));
      this.current = this.line === line && this.self === id;
      this.membersChanged();
    } catch (err) {
      this.log.warn({ err }, 'could not catch up with the other replicas; trying again');
    }
  }

  private async handle(topic: string): Promise<void> {
    if (topic === MEMBERS && this.line) await this.refreshMembers(this.line);
    for (const listener of this.topics.get(topic) ?? []) await listener();
  }

  private async refreshMembers(line: Line): Promise<void> {
    if (!(await this.membership.refresh(line))) return;
    this.announcements.review();
    if (this.current) this.membersChanged();
  }

  private membersChanged(): void {
    if (this.stopped.signal.aborted) return;
    if (this.term && !this.isLeader) {
      this.term.abort();
      this.term = undefined;
    }
    for (const listener of this.memberListeners) listener();
    if (this.term || !this.isLeader || !this.current) return;
    const { signal } = (this.term = new AbortController());
    for (const duty of this.duties) duty(signal);
  }
}
