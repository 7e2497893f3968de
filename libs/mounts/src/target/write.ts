import { NoReplyError } from '#netconf';
import { YangError } from '#yang';
import {
  type DataNode,
  type EditRequest,
  type EditResult,
  type InnerNode,
  isVoid,
  nodeAt,
  type Path,
} from '#yang-data';
import type { Channel } from './channel.js';
import { configXml } from './edit-xml.js';
import { editsBetween, scopeOf } from './plan.js';
import { blameEdit, type TurnOptions, WriteTurn } from './write-turn.js';

/** Some devices return the containers on the way to a filter that matched nothing. */
export function dataAt(tree: InnerNode, path: Path): DataNode | undefined {
  const node = nodeAt(tree, path);
  return node && !isVoid(node) ? node : undefined;
}

/** Takes the turn, does the work, and saves the result for the next boot. */
export async function writeWhole<T>(
  channel: Channel,
  options: TurnOptions,
  work: (turn: WriteTurn) => Promise<T>,
): Promise<T> {
  const turn = await WriteTurn.take(channel, options);
  try {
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

/** Runs with the turn held, before any lock. It may refuse the write, and returns what to do once that has succeeded. */
export type BeforeWrite = (turn: WriteTurn) => Promise<(() => Promise<void>) | undefined>;

/** The whole sequence of one `Target.edit`. */
export function writeEdits(
  channel: Channel,
  { edits, precondition }: EditRequest,
  options: TurnOptions,
  beforeWrite?: BeforeWrite,
): Promise<EditResult> {
  return writeWhole(channel, options, async (turn) => {
    const afterWrite = await beforeWrite?.(turn);
    await turn.lock();
    const [first] = edits;
    const undoable = turn.datastore === 'candidate' || channel.capabilities.has('rollback-on-error');
    const scope = undoable ? [] : scopeOf(edits);
    const replaced = first?.operation === 'replace' ? [first.path] : [];
    const before = await turn.recall([...scope, ...replaced, ...(precondition ? [precondition.path] : [])]);
    precondition?.check(dataAt(before, precondition.path));
    try {
      await turn.write(edits);
    } catch (error) {
      if (!undoable) await restore(turn, before, scope, error);
      throw blameEdit(error, edits);
    }
    await afterWrite?.();
    return { created: first?.operation === 'create' || replaced.some((path) => !dataAt(before, path)) };
  });
}
