import { NoReplyError } from '#netconf';
import { YangError } from '#yang';
import {
  type DataNode,
  type Edit,
  type EditRequest,
  type EditResult,
  formatPath,
  type InnerNode,
  isVoid,
  nodeAt,
  type Path,
} from '#yang-data';
import type { Channel } from './channel.js';
import { configXml } from './edit-xml.js';
import { editsBetween, type Plan, scopeOf } from './plan.js';
import { blameEdit, type TurnOptions, WriteTurn } from './write-turn.js';

/** Some devices return the containers on the way to a filter that matched nothing. */
export function dataAt(tree: InnerNode, path: Path): DataNode | undefined {
  const node = nodeAt(tree, path);
  return node && !isVoid(node) ? node : undefined;
}

/** Locks, does the work, and saves the result for the next boot. */
export async function writeWhole<T>(
  channel: Channel,
  options: TurnOptions,
  work: (turn: WriteTurn) => Promise<T>,
): Promise<T> {
  const turn = await WriteTurn.take(channel, options);
  try {
    await turn.lock();
    const result = await work(turn);
    await turn.copyToStartup().catch((cause: Error) => {
      const message = `the change is in effect, but was not copied to startup: ${cause.message}`;
      options.warn?.(new YangError('operation-failed', '', message, { cause }));
    });
    return result;
  } finally {
    await turn.release();
  }
}

const orderOf = (list: DataNode | undefined): string =>
  JSON.stringify(list && 'entries' in list ? list.entries.ranked().map(({ key }) => key) : []);

/** The edits that put the entries of a list in the order that they have in `wanted`. */
function ordering(wanted: InnerNode, list: Path): Edit {
  return { operation: 'replace', path: list, node: nodeAt(wanted, list)! };
}

async function commitPlan(turn: WriteTurn, plan: Plan): Promise<void> {
  if (await turn.send(plan)) await turn.commit();
}

/** A device may refuse to move an entry, or agree and then put it last. From then on it is given whole parents. */
async function commitInOrder(channel: Channel, turn: WriteTurn, edits: readonly Edit[]): Promise<void> {
  const plan = await turn.plan(edits);
  if (!plan.placed) return commitPlan(turn, plan);
  const { lists, wanted } = plan.placed;
  try {
    await commitPlan(turn, plan);
  } catch (error) {
    // The plan was played on the device's own data, so nothing that it creates exists.
    if (!(error instanceof YangError) || error.tag !== 'data-exists') throw error;
    channel.quirks.set('ignores-insert', 'it refused to move an entry');
    await turn.discard();
    return commitPlan(turn, await turn.plan(edits));
  }
  const actual = await turn.read(lists);
  const wrong = lists.filter((list) => orderOf(nodeAt(actual, list)) !== orderOf(nodeAt(wanted, list)));
  if (wrong.length === 0) return;
  channel.quirks.set('ignores-insert', `it misplaced an entry of ${formatPath(wrong[0]!)}`);
  await commitPlan(turn, await turn.plan(wrong.map((list) => ordering(wanted, list))));
}

/** With no candidate and no rollback, a device stops at the first error and keeps what came before it. */
async function restore(turn: WriteTurn, before: InnerNode, scope: readonly Path[], refusal: unknown): Promise<void> {
  if (refusal instanceof NoReplyError) return;
  try {
    await turn.send({ config: configXml(editsBetween(await turn.read(scope), before, scope)) });
  } catch (cause) {
    const message = `the device refused the edit, and a part of it could not be undone: ${(cause as Error).message}`;
    throw new YangError('rollback-failed', '', message, {
      cause,
      others: refusal instanceof YangError ? [refusal] : [],
    });
  }
}

/** The whole sequence of one `Target.edit`. */
export function writeEdits(
  channel: Channel,
  { edits, precondition }: EditRequest,
  options: TurnOptions,
): Promise<EditResult> {
  return writeWhole(channel, options, async (turn) => {
    const [first] = edits;
    const undoable = turn.datastore === 'candidate' || channel.capabilities.has('rollback-on-error');
    const scope = undoable ? [] : scopeOf(edits);
    const replaced = first?.operation === 'replace' ? [first.path] : [];
    const before = await turn.read([...scope, ...replaced, ...(precondition ? [precondition.path] : [])]);
    precondition?.check(dataAt(before, precondition.path));
    try {
      await commitInOrder(channel, turn, edits);
    } catch (error) {
      if (!undoable) await restore(turn, before, scope, error);
      throw blameEdit(error, edits);
    }
    return { created: first?.operation === 'create' || replaced.some((path) => !dataAt(before, path)) };
  });
}
