import { NoReplyError } from '#netconf';
import { YangError } from '#yang';
import { type DataNode, type Edit, escapeXml, formatPath, type InnerNode, nodeAt, type Path } from '#yang-data';
import type { Channel, Turn } from './channel.js';
import { covers, type Plan, planEdits, readRunning } from './plan.js';
import { datastoreLeaf, hasNmda, NMDA_NS, type Warn } from './read.js';

export type WritableDatastore = 'candidate' | 'running';

/** RFC 6241 §8.4 */
export interface CommitOptions {
  /** Makes it a confirmed commit, which the device undoes after this time. */
  readonly confirmTimeoutSeconds?: number;
  /** Lets a confirmed commit outlive the session, under this token. */
  readonly persist?: string;
  /** The token of the confirmed commit that this one confirms or extends. */
  readonly persistId?: string;
}

export interface TurnOptions {
  /** False where the node's settings forbid locking. */
  readonly lock: boolean;
  /** Edit with RFC 8526's `edit-data` if the device has it. */
  readonly nmda?: boolean;
  readonly warn?: Warn;
}

/** Where edits go; nothing if the device cannot be configured. */
export function writableDatastore({ capabilities }: Channel): WritableDatastore | undefined {
  if (capabilities.has('candidate')) return 'candidate';
  return capabilities.has('writable-running') ? 'running' : undefined;
}

const leaf = (name: string, value: string | number | undefined): string =>
  value === undefined ? '' : `<${name}>${escapeXml(`${value}`)}</${name}>`;

function commitXml({ confirmTimeoutSeconds, persist, persistId }: CommitOptions = {}): string {
  const confirmed = confirmTimeoutSeconds === undefined && persist === undefined ? '' : '<confirmed/>';
  const tokens = leaf('persist', persist) + leaf('persist-id', persistId);
  return `<commit>${confirmed}${leaf('confirm-timeout', confirmTimeoutSeconds)}${tokens}</commit>`;
}

const VALIDATE_CANDIDATE = '<validate><source><candidate/></source></validate>';

const orderOf = (list: DataNode | undefined): string =>
  JSON.stringify(list && 'entries' in list ? list.entries.ranked().map(({ key }) => key) : []);

/** A candidate with uncommitted changes cannot be locked. Unlike a real lock, that refusal names no holder. */
function mayBeAbandonedEdits(error: unknown): error is YangError {
  return (
    error instanceof YangError &&
    ['resource-denied', 'lock-denied', 'in-use'].includes(error.tag) &&
    (error.info?.['session-id'] ?? '0') === '0'
  );
}

/** The edit that a device's error is about, as far as its path tells. */
export function blameEdit(error: unknown, edits: readonly Edit[]): unknown {
  if (!(error instanceof YangError) || error.editId !== undefined) return error;
  const holds = ({ path }: Edit): boolean => `${error.path}/`.startsWith(`${formatPath(path)}/`);
  const editId = (edits.length === 1 ? edits[0] : edits.findLast(holds))?.id;
  return editId === undefined || error instanceof NoReplyError ? error : error.with({ editId });
}

/**
 * The single steps of a write, for whoever holds the device's turn. A step fails with the device's own `YangError`,
 * or with a `NoReplyError` when it is not known what the device did.
 */
export class WriteTurn {
  private readonly locked: WritableDatastore[] = [];
  private uncommitted = false;
  private cleared = false;
  /** Whether a confirmed commit that is tied to the session is counting down. */
  private unconfirmed = false;
  private unanswered: string | undefined;
  private released = false;
  /** What `recall` last read. Any step that is sent ends it. */
  private known: { readonly paths: readonly Path[]; readonly tree: InnerNode } | undefined;

  private constructor(
    private readonly channel: Channel,
    private readonly turn: Turn,
    readonly datastore: WritableDatastore,
    private readonly options: TurnOptions,
  ) {}

  static async take(channel: Channel, options: TurnOptions): Promise<WriteTurn> {
    const datastore = writableDatastore(channel);
    if (!datastore) {
      const message = 'the device cannot be configured: it offers neither :candidate nor :writable-running';
      throw new YangError('operation-not-supported', '', message, { type: 'protocol' });
    }
    return new WriteTurn(channel, await channel.takeTurn(), datastore, options);
  }

  /** Locks each datastore that can be written, unless the node's settings say not to. */
  async lock(): Promise<void> {
    if (!this.options.lock) return this.clearCandidate();
    if (this.channel.capabilities.has('writable-running')) await this.lockOne('running');
    if (this.datastore !== 'candidate') return;
    try {
      await this.lockOne('candidate');
    } catch (refusal) {
      if (!mayBeAbandonedEdits(refusal)) throw refusal;
      await this.discard().catch(() => Promise.reject(refusal));
      await this.lockOne('candidate');
      this.channel.quirks.set('abandoned-candidate', 'uncommitted edits of another session were discarded');
    }
  }

  /** The running configuration at these paths, as one tree. */
  read(paths: readonly Path[]): Promise<InnerNode> {
    return readRunning(this.channel, paths, this.options.warn);
  }

  /** Like `read`, but the last tree that it gave serves again if it covers the paths and no step was sent since. */
  async recall(paths: readonly Path[]): Promise<InnerNode> {
    if (!this.known || !covers(this.known.paths, paths)) this.known = { paths, tree: await this.read(paths) };
    return this.known.tree;
  }

  /** Works out one request for the edits, against the running configuration. It changes nothing. */
  plan(edits: readonly Edit[]): Promise<Plan> {
    return planEdits(this.channel, edits, this.options.warn);
  }

  /** The operation that `send` sends; nothing if the plan changes nothing. */
  xmlOf({ defaultOperation, config }: Plan, testOption?: 'test-only'): string | undefined {
    if (!config && defaultOperation !== 'replace') return undefined;
    const operation = leaf('default-operation', defaultOperation);
    const content = `<config>${config}</config>`;
    if (this.options.nmda && !testOption && hasNmda(this.channel)) {
      return `<edit-data xmlns="${NMDA_NS}">${datastoreLeaf(this.datastore)}${operation}${content}</edit-data>`;
    }
    const onError = this.channel.capabilities.has('rollback-on-error') ? leaf('error-option', 'rollback-on-error') : '';
    return `<edit-config><target><${this.datastore}/></target>${operation}${leaf('test-option', testOption)}${onError}${content}</edit-config>`;
  }

  /** Whether there was anything to send. */
  async send(plan: Plan): Promise<boolean> {
    const operation = this.xmlOf(plan);
    if (!operation) return false;
    this.uncommitted = this.datastore === 'candidate';
    await this.command(operation);
    return true;
  }

  /** Sends the plan for these edits, or another if the device refuses to move an entry. Returns the one that it took. */
  async stage(edits: readonly Edit[], plan: Plan): Promise<Plan> {
    try {
      await this.send(plan);
      return plan;
    } catch (error) {
      // A plan that places entries was played on the device's own data, so nothing that it creates exists.
      const refusedMove = plan.placed && error instanceof YangError && error.tag === 'data-exists';
      if (!refusedMove || this.channel.quirks.has('ignores-insert')) throw blameEdit(error, edits);
      this.channel.quirks.set('ignores-insert', 'it refused to move an entry');
      await this.discard();
      return this.stage(edits, await this.plan(edits));
    }
  }

  /** Plans, sends and commits. A device may agree to place an entry and then put it last; it is then given whole parents. */
  async write(edits: readonly Edit[]): Promise<void> {
    for (let repairs = 0; ; repairs++) {
      const { placed } = await this.stage(edits, await this.plan(edits));
      if (this.uncommitted) await this.commit();
      if (!placed) return;
      const { lists, wanted } = placed;
      const actual = await this.read(lists);
      const wrong = lists.filter((list) => orderOf(nodeAt(actual, list)) !== orderOf(nodeAt(wanted, list)));
      if (wrong.length === 0) return;
      const path = formatPath(wrong[0]!);
      if (repairs > 0) throw new YangError('partial-operation', path, 'the device took the edit, but not its order');
      this.channel.quirks.set('ignores-insert', `it misplaced an entry of ${path}`);
      edits = wrong.map((list) => ({ operation: 'replace', path: list, node: nodeAt(wanted, list)! }));
    }
  }

  /** Asks the device whether it would take the plan. Does nothing on one without `:validate:1.1`. */
  async test(plan: Plan): Promise<void> {
    const operation = this.xmlOf(plan, 'test-only');
    if (operation && this.channel.capabilities.has('validate:1.1')) await this.command(operation);
  }

  /** The operations that follow an edit: `validate`, `commit`, and the commit that confirms that one. */
  xmlOfCommit(options?: CommitOptions): string[] {
    if (this.datastore !== 'candidate') return [];
    const validation = this.channel.capabilities.has('validate') ? [VALIDATE_CANDIDATE] : [];
    return [...validation, commitXml(options), ...(options ? [commitXml({ persistId: options.persist })] : [])];
  }

  /** Does nothing on a device without `:validate`. */
  async validate(): Promise<void> {
    if (!this.channel.capabilities.has('validate')) return;
    await this.command(`<validate><source><${this.datastore}/></source></validate>`);
  }

  /** Does nothing on a device without a candidate. */
  async commit(options?: CommitOptions): Promise<void> {
    if (this.datastore !== 'candidate') return;
    await this.command(commitXml(options));
    this.unconfirmed = options?.confirmTimeoutSeconds !== undefined && options.persist === undefined;
    this.uncommitted = false;
  }

  async cancelCommit(persistId?: string): Promise<void> {
    await this.command(`<cancel-commit>${leaf('persist-id', persistId)}</cancel-commit>`);
    this.unconfirmed = false;
  }

  /** Does nothing on a device without a candidate. */
  async discard(): Promise<void> {
    if (this.datastore !== 'candidate') return;
    await this.command('<discard-changes/>');
    this.uncommitted = false;
  }

  /** RFC 8040 §1.4. Does nothing on a device without `:startup`. */
  async copyToStartup(): Promise<void> {
    if (!this.channel.capabilities.has('startup')) return;
    await this.command('<copy-config><target><startup/></target><source><running/></source></copy-config>');
  }

  /** A refusal is only noted: the write before it stands. */
  async unlock(): Promise<void> {
    for (let name; (name = this.locked.pop());) {
      const unlock = (): Promise<void> => this.command(`<unlock><target><${name}/></target></unlock>`);
      const noteRefusal = (error: Error): void => {
        if (error instanceof NoReplyError) throw error;
        this.channel.quirks.set('unlock-refused', error.message);
      };
      // Once more, since a lock that stays would keep every other client out.
      await unlock().catch((error: Error) => {
        noteRefusal(error);
        return unlock().catch(noteRefusal);
      });
    }
  }

  /**
   * Discards what was not committed, unlocks, and lets the next writer in. If a step went unanswered, a commit
   * is unconfirmed or this fails, the session is dropped instead, which makes the device do the same. It never throws.
   */
  async release(): Promise<void> {
    if (this.released) return;
    let dropReason = this.unanswered ?? (this.unconfirmed ? 'a commit was not confirmed' : undefined);
    try {
      if (!dropReason && this.uncommitted) await this.discard();
      if (!dropReason) await this.unlock();
    } catch (error) {
      dropReason = (error as Error).message;
    }
    this.released = true;
    this.turn.release(dropReason && `a write was left unfinished: ${dropReason}`);
  }

  /** With no lock, the edits of a session that died stay in the candidate, and our commit would put them in effect. */
  private async clearCandidate(): Promise<void> {
    if (!this.cleared) await this.discard();
    this.cleared = true;
  }

  private async lockOne(name: WritableDatastore): Promise<void> {
    if (this.locked.includes(name)) return;
    await this.command(`<lock><target><${name}/></target></lock>`);
    this.locked.push(name);
  }

  private async command(operation: string): Promise<void> {
    if (this.released) throw new Error('the write turn has been released');
    this.known = undefined;
    const reply = await this.channel.request(operation).catch((error: unknown) => {
      if (error instanceof NoReplyError && error.sent) this.unanswered = error.message;
      throw error;
    });
    for (const warning of reply.warnings) this.options.warn?.(warning);
    if (!reply.ok && reply.warnings.length === 0) {
      throw new YangError('operation-failed', '', 'the device answered with neither "ok" nor an error');
    }
  }
}
