import type { ChoiceNode, LeafListNode, LeafNode, ListNode } from '../schema/nodes.js';
import type { CaseSchema, LeafSchema, SchemaNode } from '../schema/schema.js';
import { quote } from '../syntax/diagnostic.js';
import { every, first, type Parsed, splitName, words } from '../syntax/parsed.js';
import type { AppliedAugment } from './assemble.js';
import { Draft } from './draft.js';
import type { Expander } from './expand.js';
import type { Reporter } from './reporter.js';
import { isOlder, type Scope } from './scope.js';

/** RFC 7950 §3. */
function isMandatory(node: SchemaNode, configOnly = false): boolean {
  if (configOnly && !node.config) return false;
  if ('mandatory' in node) return node.mandatory;
  if ('minElements' in node) return node.minElements > 0;
  return node.kind === 'container' && !node.presence && node.children.some((child) => isMandatory(child, configOnly));
}

export function setElements(node: ListNode | LeafListNode, properties: readonly Parsed[], reporter: Reporter): void {
  const [min, max] = [first(properties, 'min-elements'), first(properties, 'max-elements')];
  node.orderedByUser = first(properties, 'ordered-by')?.text === 'user';
  if (max && max.text !== 'unbounded') node.maxElements = Number(max.text);
  if (!min) return;
  if (Number(min.text) <= node.maxElements) node.minElements = Number(min.text);
  else reporter.error(min, `min-elements ${min.text} is above max-elements ${node.maxElements}`, 'the min-elements');
}

/** RFC 7950 §7.15 and §7.16. */
export function checkPlace(node: SchemaNode, isInMessage: boolean, reporter: Reporter): void {
  if (node.kind !== 'action' && node.kind !== 'notification') return;
  const refuse = (where: string): undefined =>
    reporter.error(node.statement, `the ${node.kind} "${node.name}" cannot be ${where}`);
  if (isInMessage) return refuse('inside an operation or a notification');
  if (node.parent.kind === 'case') return refuse('directly in a case');
  if (node.kind === 'action' && node.parent.kind === 'root') return refuse('at the top of a module');
  for (let at = node.dataParent; at.kind !== 'root'; at = at.dataParent) {
    if (at.kind === 'list' && !(at.statement as Parsed).find('key'))
      return refuse(`inside the list "${at.name}", which has no key`);
  }
}

/** RFC 7950 §7.8.2. Returns none if one is missing, since the others do not tell entries apart. */
function keyDrafts(list: Draft, statement: Parsed, scope: Scope): Draft[] {
  const keys: Draft[] = [];
  for (const word of words(statement.text)) {
    const [prefix, name] = splitName(word);
    scope.imported(statement, prefix, 'the prefix');
    const key = list.child(name, list.module.name);
    const refuse = (cause: string, dropped = 'the key, so the list can be changed only as a whole'): never[] =>
      scope.reporter.error(statement, `the key ${quote(word)} of list "${list.name}" ${cause}`, dropped) ?? [];
    if (!key) return refuse('is not one of its children');
    if (key.kind !== 'leaf') return refuse(`is a ${key.kind}, not a leaf`);
    if (!key.node) return refuse('is removed by a feature or a deviation');
    if (keys.includes(key)) refuse('is named twice', 'the repeat');
    else keys.push(key);
  }
  return keys;
}

export function completeList(list: ListNode, draft: Draft, scope: Scope, expander: Expander): void {
  const { reporter } = scope;
  const statement = first(draft.properties, 'key');
  const keys = statement ? keyDrafts(draft, statement, scope) : [];
  if (list.config && !statement?.text.trim())
    reporter.error(draft.statement, `the configuration list "${list.name}" needs a key`);
  list.keys = keys.map((key) => {
    const leaf = key.node as LeafNode;
    const refuse = (at: Parsed, cause: string): undefined => reporter.error(at, `the key "${leaf.name}" ${cause}`);
    const condition = first(key.properties, 'when') ?? first(key.properties, 'if-feature');
    const yang11 = scope.unitOf(key.statement).yang11;
    if (condition && yang11) refuse(condition, `cannot have "${condition.keyword}"`);
    if (leaf.type.kind === 'empty' && !yang11 && list.module.yangVersion === '1')
      refuse(key.statement, 'of type empty needs "yang-version 1.1"');
    if (isOlder(leaf.status, list.status) && scope.moduleOf(key.statement) === scope.moduleOf(draft.statement))
      refuse(key.statement, `of a ${list.status} list cannot be ${leaf.status}`);
    if (list.config && !leaf.config) refuse(key.statement, 'of a configuration list cannot be "config false"');
    return Object.assign(leaf, { isKey: true, mandatory: false, config: list.config }) as LeafSchema;
  });
  const unique = every(draft.properties, 'unique');
  if (unique.length > 0)
    list.unique = unique.map((it) => uniqueLeaves(it, draft, reporter, expander)).filter((leaves) => leaves.length > 0);
}

/** RFC 7950 §7.8.3. Returns none if the constraint cannot apply. */
function uniqueLeaves(statement: Parsed, list: Draft, reporter: Reporter, expander: Expander): LeafSchema[] {
  const leaves: LeafSchema[] = [];
  for (const word of words(statement.text)) {
    const refuse = (cause: string): never[] =>
      reporter.error(statement, `${quote(word)} in "unique" ${cause}`, 'the unique') ?? [];
    const isDeviation = statement.parent?.keyword === 'deviate';
    const path = expander.pathOf(statement, word, false, isDeviation && word.includes(':') ? undefined : list.module);
    if (!path) return [];
    const target = expander.follow(list, path);
    if (!(target instanceof Draft)) return refuse('is not found');
    if (target.kind !== 'leaf') return refuse(`is a ${target.kind}, not a leaf`);
    for (let at = target.parent!; at !== list; at = at.parent!)
      if (at.kind === 'list') return refuse('is inside another list');
    // A leaf that a feature or a deviation removes never has a value, so the constraint always holds.
    if (!target.node) return [];
    if (leaves[0] && leaves[0].config !== target.node.config) return refuse('mixes configuration and state');
    leaves.push(target.node as LeafSchema);
  }
  return leaves;
}

/** RFC 7950 §7.9.3. */
export function completeChoice(choice: ChoiceNode, draft: Draft, scope: Scope): void {
  const statement = first(draft.properties, 'default');
  if (!statement) return;
  const refuse = (cause: string): undefined => scope.reporter.error(statement, cause, 'the default');
  const [prefix, name] = splitName(statement.text);
  scope.imported(statement, prefix, 'the prefix');
  const found = draft.children.find((child) => child.name === name);
  if (!found) return refuse(`the choice "${choice.name}" has no case ${quote(statement.text)}`);
  if (choice.mandatory) return refuse(`the mandatory choice "${choice.name}" cannot have a default`);
  const defaultCase = found.node as CaseSchema | undefined;
  const mandatory = defaultCase?.children.find((child) => isMandatory(child));
  if (mandatory) return refuse(`the default case holds the mandatory node "${mandatory.name}"`);
  choice.defaultCase = defaultCase;
}

/** RFC 7950 §7.17: an augment must not make another module's valid configuration invalid. */
export function checkAugment({ statement, target, nodes }: AppliedAugment, scope: Scope): void {
  if (target.module === scope.moduleOf(statement) || statement.find('when')) return;
  for (const { node } of nodes) {
    if (node?.config && node.when.length === 0 && isMandatory(node, true)) {
      scope.reporter.error(
        node.statement,
        `the mandatory node "${node.name}" can augment another module only under a "when"`,
      );
    }
  }
}
