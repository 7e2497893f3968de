import { Plus, X } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import type { NodeSummary } from '#restconf';
import { optionsOf } from '../ui/fields';
import { Loaded } from '../ui/states';
import { type Choice, groupByChoice } from './choices';
import { below, type Place, useSchema } from './schema';
import { ValueRow } from './value-row';
import { isValue, type Members } from './values';

interface Editing {
  /** Of the node whose members these are. */
  readonly place: Place;
  /** Input has no state data, whatever `config` says of it. */
  readonly isInput?: boolean;
  readonly value: Members;
  readonly onChange: (value: Members) => void;
}

function ChoiceFields({ group, depth, ...editing }: Editing & { group: Choice; depth: number }): ReactNode {
  const id = useId();
  const [picked, setPicked] = useState('');
  const { value, onChange } = editing;
  const cases = [...group.cases];
  const chosen = cases.find(([, nodes]) => nodes.some(({ member }) => value[member] !== undefined))?.[0] ?? picked;
  const pick = (name: string): void => {
    const others = cases.flatMap(([other, nodes]) => (other === name ? [] : nodes));
    setPicked(name);
    onChange({ ...value, ...Object.fromEntries(others.map(({ member }) => [member, undefined])) });
  };
  const change = (next: Members): void => {
    // Emptying the case's only field must not take the field away.
    setPicked(chosen);
    onChange(next);
  };
  return (
    <>
      <div className="value-row">
        <div>
          <label htmlFor={id}>{group.choice}</label>
          <small>choice</small>
        </div>
        <div>
          <select
            id={id}
            className={chosen ? undefined : 'unset'}
            value={chosen}
            onChange={({ target }) => pick(target.value)}
          >
            <option value="">Not set</option>
            {optionsOf([...group.cases.keys()])}
          </select>
        </div>
      </div>
      {chosen && (
        <div className="nested">
          <MemberFields {...editing} nodes={group.cases.get(chosen) ?? []} depth={depth + 1} onChange={change} />
        </div>
      )}
    </>
  );
}

/** The fields of a container or list entry, whose schema is fetched only now. */
export function FetchedFields(editing: Editing): ReactNode {
  return (
    <Loaded query={useSchema(editing.place)}>
      {({ children }) => (
        <MemberFields {...editing} nodes={children.filter(({ config }) => config || editing.isInput)} />
      )}
    </Loaded>
  );
}

interface PartsProps extends Pick<Editing, 'place' | 'isInput'> {
  readonly node: NodeSummary;
  readonly value: unknown;
  readonly onChange: (value: unknown) => void;
}

/** A list's entries, or a container, which is like a list of at most one. */
function Parts({ node, value, onChange, ...editing }: PartsProps): ReactNode {
  const isList = node.kind === 'list';
  const parts = (value === undefined ? [] : isList ? value : [value]) as readonly Members[];
  const set = (next: readonly Members[]): void => onChange(isList && next.length ? next : next[0]);
  return (
    <>
      <div className="value-row">
        <div>
          <span className="name">{node.name}</span>
          <small>{node.kind}</small>
        </div>
        <div>
          {(isList || parts.length === 0) && (
            <button type="button" className="quiet" onClick={() => set([...parts, {}])}>
              <Plus /> Add {node.name}
            </button>
          )}
          <small>{node.description}</small>
        </div>
      </div>
      {parts.map((part, index) => {
        const name = isList ? `${node.name} ${index + 1}` : node.name;
        return (
          <div key={index} className="nested item" role="group" aria-label={name}>
            <div>
              <FetchedFields {...editing} value={part} onChange={(next) => set(parts.with(index, next))} />
            </div>
            <button
              type="button"
              className="icon"
              title={`Remove ${name}`}
              onClick={() => set(parts.toSpliced(index, 1))}
            >
              <X />
            </button>
          </div>
        );
      })}
    </>
  );
}

/** A form for these nodes, to any depth. `depth` counts the choices around them. */
export function MemberFields({
  nodes,
  depth = 0,
  ...editing
}: Editing & { nodes: readonly NodeSummary[]; depth?: number }): ReactNode {
  const { place, isInput, value, onChange } = editing;
  return groupByChoice(nodes, depth).map((item) => {
    if ('choice' in item) return <ChoiceFields key={item.choice} {...editing} group={item} depth={depth} />;
    const { member } = item;
    const field = {
      node: item,
      value: value[member],
      onChange: (next: unknown) => onChange({ ...value, [member]: next }),
    };
    if (isValue(item)) return <ValueRow key={member} {...field} />;
    return <Parts key={member} {...field} place={below(place, member)} isInput={isInput} />;
  });
}
