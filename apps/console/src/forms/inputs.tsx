import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { NodeSummary, TypeDescription } from '#restconf';
import { Checkbox, optionsOf } from '../ui/fields';
import { faultIn, namesOf, pretty, resolved, same, Secret, textOf, valueOf } from './values';

export interface InputProps {
  readonly id: string;
  readonly node: NodeSummary;
  readonly value: unknown;
  readonly required?: boolean;
  /** For an input that has no label of its own in the page. */
  readonly label?: string;
  readonly onChange: (value: unknown) => void;
}

/** The browser then refuses to submit the form, and leads the user to the field. */
const validity = (fault: string | undefined) => (field: HTMLInputElement | HTMLTextAreaElement | null) =>
  field?.setCustomValidity(fault ?? '');

const Fault = ({ text }: { text: string | undefined }): ReactNode => text && <small className="fault">{text}</small>;

function BitsInput({
  id,
  node,
  value,
  onChange,
  bits,
}: InputProps & { bits: NonNullable<TypeDescription['bits']> }): ReactNode {
  const set = textOf(value).split(' ');
  const names = bits.map(({ name }) => name);
  const toggle = (bit: string): void =>
    onChange(names.filter((name) => set.includes(name) !== (name === bit)).join(' ') || undefined);
  return (
    <div id={id} className="tags" role="group" aria-label={node.name}>
      {names.map((name) => (
        <Checkbox key={name} label={name} checked={set.includes(name)} onChange={() => toggle(name)} />
      ))}
    </div>
  );
}

function LeafInput(props: InputProps): ReactNode {
  const { id, node, value, required, label, onChange } = props;
  const [touched, setTouched] = useState(false);
  const type = resolved(node.type!);
  const text = textOf(value);
  const names = namesOf(type);
  const fallback = node.kind === 'leaf' && node.default !== undefined ? `${textOf(node.default)} (default)` : undefined;
  const common = { id, required, 'aria-label': label, 'aria-describedby': label ? undefined : `${id}-about` };
  const change = ({ target }: { target: { value: string } }): void => {
    setTouched(true);
    onChange(target.value === '' ? undefined : node.secret ? new Secret(target.value) : valueOf(target.value, type));
  };

  if (type.bits) return <BitsInput {...props} bits={type.bits} />;
  if (type.kind === 'empty') {
    const toggle = (): void => onChange(value === undefined ? [null] : undefined);
    return <input {...common} type="checkbox" checked={value !== undefined} onChange={toggle} />;
  }
  if (names.length > 0 && !type.members) {
    return (
      <select {...common} className={text ? undefined : 'unset'} value={text} onChange={change}>
        <option value="">{fallback ?? 'Not set'}</option>
        {optionsOf(!text || names.includes(text) ? names : [text, ...names])}
      </select>
    );
  }
  // A value that a device holds in spite of its own model must not keep the other fields from being saved.
  const fault = touched && text ? faultIn(text, type) : undefined;
  const typed = { ...common, ref: validity(fault), value: text, onChange: change, 'aria-invalid': !!fault };
  return (
    <>
      <TextInput
        {...typed}
        secret={node.secret}
        placeholder={fallback}
        list={names.length ? `${id}-names` : undefined}
      />
      {names.length > 0 && <datalist id={`${id}-names`}>{optionsOf([...new Set(names)])}</datalist>}
      <Fault text={fault} />
    </>
  );
}

interface TextProps {
  readonly value: string;
  readonly secret?: boolean;
  readonly placeholder?: string;
  readonly list?: string;
  readonly onChange: (event: { target: { value: string } }) => void;
}

/** One line, until the value has several, as a pasted key does: an input element would drop its line breaks. */
function TextInput({ secret, list, ...field }: TextProps): ReactNode {
  const [lines, setLines] = useState(false);
  if (!lines && field.value.includes('\n')) setLines(true);
  if (lines) return <textarea {...field} className={secret ? 'secret' : undefined} rows={5} spellCheck={false} />;
  return (
    <input
      {...field}
      type={secret ? 'password' : 'text'}
      list={list}
      autoComplete={secret ? 'new-password' : 'off'}
      spellCheck={false}
      // A stored secret shows as its mask, which typing must replace and not add to.
      onFocus={({ target }) => secret && target.select()}
      onPaste={(event) => {
        const pasted = event.clipboardData.getData('text');
        if (!pasted.trim().includes('\n')) return;
        event.preventDefault();
        const { value, selectionStart, selectionEnd } = event.currentTarget;
        field.onChange({ target: { value: value.slice(0, selectionStart!) + pasted + value.slice(selectionEnd!) } });
      }}
    />
  );
}

function LeafListInput({ id, node, value, onChange }: InputProps): ReactNode {
  const items = (value ?? []) as readonly unknown[];
  const set = (next: readonly unknown[]): void => onChange(next.length ? next : undefined);
  return (
    <div id={id} className="stack tight" role="group" aria-label={node.name}>
      {items.map((item, index) => (
        <div key={index} className="item">
          <div>
            <LeafInput
              id={`${id}-${index}`}
              label={`${node.name} ${index + 1}`}
              node={node}
              value={item}
              required={item === undefined}
              onChange={(next) => set(items.with(index, next))}
            />
          </div>
          <button
            type="button"
            className="icon"
            title={`Remove ${node.name} ${index + 1}`}
            onClick={() => set(items.toSpliced(index, 1))}
          >
            <X />
          </button>
        </div>
      ))}
      <button type="button" className="quiet" onClick={() => set([...items, undefined])}>
        <Plus /> Add a value
      </button>
    </div>
  );
}

function parsed(text: string): { value?: unknown; fault?: string } {
  try {
    return { value: text.trim() ? JSON.parse(text) : undefined };
  } catch (error) {
    return { value: text, fault: `This is not JSON: ${(error as Error).message}` };
  }
}

/** For anydata and anyxml. */
function JsonInput({ id, value, required, onChange }: InputProps): ReactNode {
  const [typed, setTyped] = useState('');
  const text = same(parsed(typed).value, value) ? typed : pretty(value);
  const { fault } = parsed(text);
  return (
    <>
      <textarea
        id={id}
        ref={validity(fault)}
        rows={4}
        placeholder="JSON"
        spellCheck={false}
        required={required}
        aria-invalid={!!fault}
        value={text}
        onChange={({ target }) => {
          setTyped(target.value);
          onChange(parsed(target.value).value);
        }}
      />
      <Fault text={fault} />
    </>
  );
}

/** The control that suits a node's kind and type. */
export function ValueInput(props: InputProps): ReactNode {
  const { kind } = props.node;
  return kind === 'leaf' ? (
    <LeafInput {...props} />
  ) : kind === 'leaf-list' ? (
    <LeafListInput {...props} />
  ) : (
    <JsonInput {...props} />
  );
}
