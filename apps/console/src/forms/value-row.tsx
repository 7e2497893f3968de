import { type ReactNode, useId } from 'react';
import type { NodeSummary } from '#restconf';
import { Tag } from '../ui/format';
import { Code } from '../ui/page';
import { ValueInput } from './inputs';
import { intervalsText, pretty, resolved, textOf } from './values';

/** Longer bounds reach the limit of a built-in type, and tell nobody anything. */
const MAX_BOUNDS_TEXT = 24;

function wholeRangeOf(kind: string): string | undefined {
  const [, unsigned, bits] = /^(u?)int(\d+)$/.exec(kind) ?? [];
  const size = 2 ** Number(bits);
  return bits && (unsigned ? `0 to ${size - 1}` : `${-size / 2} to ${size / 2 - 1}`);
}

function typeText({ kind, type, units }: NodeSummary): string {
  if (!type) return kind;
  const { range, length, kind: base } = resolved(type);
  const bounds = intervalsText(range ?? length);
  const name = type.typedef?.replace(/.*:/, '') ?? base;
  const telling = bounds && bounds.length <= MAX_BOUNDS_TEXT && bounds !== wholeRangeOf(base);
  const limits = telling && (length ? `length ${bounds}` : bounds);
  return [kind === 'leaf-list' ? `list of ${name}` : name, limits, units].filter(Boolean).join(' · ');
}

function Reading({ node, value }: { node: NodeSummary; value: unknown }): ReactNode {
  if (value === undefined) {
    return (
      <span className="muted">{node.default === undefined ? 'No value' : `${textOf(node.default)} (default)`}</span>
    );
  }
  if (!node.type) return <Code>{pretty(value)}</Code>;
  const values = node.kind === 'leaf-list' ? (value as unknown[]) : [value];
  return values.map((each, index) => (
    <div key={index}>
      <span className="mono">{node.type!.kind === 'empty' ? 'Present' : textOf(each)}</span>{' '}
      <span className="muted">{node.units}</span>
    </div>
  ));
}

interface Props {
  readonly node: NodeSummary;
  readonly value: unknown;
  /** Without it, the value is only shown. */
  readonly onChange?: (value: unknown) => void;
}

/** A leaf, leaf-list or anydata: its name, type, value and description. */
export function ValueRow({ node, value, onChange }: Props): ReactNode {
  const id = useId();
  // Whether a `when` holds is for the controller to say.
  const required = (node.isKey || node.mandatory) && !node.when;
  const patterns = node.type && resolved(node.type).patterns?.map(({ text }) => text);
  return (
    <div className="value-row">
      <div>
        {onChange ? <label htmlFor={id}>{node.name}</label> : <span className="name">{node.name}</span>}
        {node.isKey ? <Tag>key</Tag> : onChange && required && <Tag>required</Tag>}
        {node.status !== 'current' && <Tag>{node.status}</Tag>}
        <small title={patterns?.join('\n')}>{typeText(node)}</small>
      </div>
      <div>
        {onChange ? (
          <ValueInput id={id} node={node} value={value} required={required} onChange={onChange} />
        ) : (
          <div className="reading">
            <Reading node={node} value={value} />
          </div>
        )}
        <small id={`${id}-about`}>
          {node.description} {node.when && `Only when ${node.when.join(' and ')}.`}
        </small>
      </div>
    </div>
  );
}
