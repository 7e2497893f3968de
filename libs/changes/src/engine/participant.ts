import type { Access, EditRights } from '#datastore';
import type { MountedDevice, Plan, WriteTurn } from '#mounts';
import { YangError } from '#yang';
import {
  applyAndValidate,
  applyEdits,
  type Edit,
  formatPath,
  type InnerNode,
  nodeAt,
  parseApiPath,
  type Path,
  sameData,
  type RequestContext,
  setAt,
} from '#yang-data';
import { type Difference, differencesBetween, editsToward, ignoredBy } from '../differences.js';
import type { Part } from '../journal/journal.js';
import type { Guarantee } from '../journal/tables.js';
import { ignoreRefusal, settle } from './settler.js';

export interface DeviceChange {
  readonly nodeId: string;
  /** A function is called once the device is locked, with all its configuration. */
  readonly edits: readonly Edit[] | ((device: MountedDevice, current: InnerNode) => Promise<readonly Edit[]>);
}

/** How a confirmed commit is asked for. With `persist` it outlives the session. */
export interface Provision {
  readonly confirmTimeoutSeconds: number;
  readonly persist?: string;
}

/** One device's steps through a change. */
export class Participant implements Part {
  readonly nodeId: string;
  readonly promise: Guarantee;
  differences: readonly Difference[] = [];
  edits: readonly Edit[] = [];
  turn!: WriteTurn;
  private rights: EditRights | undefined;
  private before!: InnerNode;
  private asked!: InnerNode;
  private plan!: Plan;
  private touched = false;

  constructor(
    readonly device: MountedDevice,
    private readonly wanted: DeviceChange['edits'],
    private readonly provision: Provision,
  ) {
    this.nodeId = device.nodeId;
    const needed = provision.persist ? 'confirmed-commit:1.1' : 'confirmed-commit';
    this.promise =
      device.writable === 'candidate' && device.capabilities.has(needed) ? 'confirmed-commit' : 'compensating-edit';
  }

  /** The operations that a change sends, apart from its reads and locks. */
  get netconf(): string[] {
    const edit = this.turn.xmlOf(this.plan);
    if (!edit) return [];
    return [edit, ...this.turn.xmlOfCommit(this.promise === 'confirmed-commit' ? this.provision : undefined)];
  }

  /** The data that `netconf` may quote. To place an entry on some devices, its list's whole parent is sent. */
  get quoted(): Path[] {
    const parents = this.plan.placed?.lists.map((list) => list.slice(0, -1)) ?? [];
    const changed = this.differences.map(({ path }) => parseApiPath(this.device.schema, path));
    const named = this.edits.map((edit) => ('insert' in edit && edit.insert ? edit.path.slice(0, -1) : edit.path));
    return [...named, ...changed, ...parents];
  }

  /** Refuses, before any device is locked, what can be refused without a look at the data. */
  authorise(access: Access, context: RequestContext): void {
    if (typeof this.wanted !== 'function') this.admit(this.wanted, access, context);
  }

  /** Works out what would change. It changes nothing. */
  async prepare(access: Access, context: RequestContext, checkSchema: boolean): Promise<void> {
    // All of it, since a choice, a `when` or a reference lets an edit reach beyond its own path.
    this.before = await this.turn.read([[]]);
    const derived = typeof this.wanted === 'function' && (await this.wanted(this.device, this.before));
    try {
      if (derived) this.admit(derived, access, context);
      const precondition = this.rights?.precondition;
      precondition?.check(nodeAt(this.before, precondition.path));
    } catch (error) {
      if (!(derived && error instanceof YangError && error.tag === 'access-denied')) throw error;
      // The caller did not write these edits, and may not be allowed to read the path that was refused.
      throw new YangError('access-denied', '', 'it would touch data that you may not change', { type: 'protocol' });
    }
    this.asked = (checkSchema ? applyAndValidate : applyEdits)(this.before, this.edits);
    this.differences = differencesBetween(this.before, this.asked);
    this.plan = await this.turn.plan(this.edits);
  }

  /** Lets the device judge the edit, without putting it in effect. */
  async stage(): Promise<void> {
    if (this.turn.datastore === 'running') return this.turn.test(this.plan);
    this.plan = await this.turn.stage(this.edits, this.plan);
    await this.turn.validate();
  }

  /** Puts the edit in effect, and notes what the device made of it. */
  async activate(checkResult: boolean): Promise<void> {
    this.touched = true;
    if (this.turn.datastore === 'running') this.plan = await this.turn.stage(this.edits, this.plan);
    else await this.turn.commit(this.promise === 'confirmed-commit' ? this.provision : undefined);
    const actual = await this.readResult();
    const [ignored] = checkResult && this.lostIn(actual).length ? ignoredBy(actual, this.before, this.asked) : [];
    // Some devices lose the order of a list at commit. Recording the order that was asked for lets `settle` mend that.
    const { lists = [], wanted } = this.plan.placed ?? {};
    this.differences = differencesBetween(
      this.before,
      lists.reduce((tree, list) => setAt(tree, list, nodeAt(wanted, list)), actual),
    );
    if (!ignored) return;
    const message = 'the device said ok, but this has not changed; if it hides the value, set "check-result" to false';
    const path = formatPath(parseApiPath(this.device.schema, ignored.path));
    throw new YangError('operation-failed', path, message, { appTag: 'not-applied' });
  }

  async confirm(): Promise<void> {
    await settle(this.device, this.turn, this, 'commit');
  }

  async undo(): Promise<void> {
    // Releasing the turn discards a candidate that was never committed.
    if (!this.touched) return;
    if (this.promise === 'confirmed-commit' && this.device.capabilities.has('confirmed-commit:1.1')) {
      await this.turn.cancelCommit(this.provision.persist).catch(ignoreRefusal);
    }
    await this.turn.discard();
    await settle(this.device, this.turn, this, 'undo');
  }

  /** The error as the caller may see it. */
  censor(error: unknown): unknown {
    return this.rights ? this.rights.censor(error) : error;
  }

  /** After a `validate`, netconfd answers `commit` with ok and applies nothing. What had no effect is sent once more. */
  private async readResult(): Promise<InnerNode> {
    const { turn, provision } = this;
    const { schema } = this.device;
    const actual = await turn.read([[]]);
    const lost = this.lostIn(actual);
    if (turn.datastore !== 'candidate' || lost.length === 0) return actual;
    await turn.discard();
    const edits = editsToward(schema, actual, lost, 'after');
    await turn.stage(edits, await turn.plan(edits));
    await turn.commit(this.promise === 'confirmed-commit' ? { ...provision, persistId: provision.persist } : undefined);
    return turn.read([[]]);
  }

  private lostIn(actual: InnerNode): Difference[] {
    const untouched = (path: Path): boolean => sameData(nodeAt(this.before, path), nodeAt(actual, path));
    return this.differences.filter(({ path, order }) => !order && untouched(parseApiPath(this.device.schema, path)));
  }

  private admit(edits: readonly Edit[], access: Access, context: RequestContext): void {
    this.edits = edits;
    this.rights = access.checkEdits(context, this.device.path, this.device.schema, edits);
  }
}
