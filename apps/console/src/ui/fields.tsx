import { Search } from 'lucide-react';
import { type InputHTMLAttributes, type ReactNode, type SelectHTMLAttributes, useId } from 'react';
import { setParameters, useParameter } from './location';

export interface FormValues {
  text(name: string): string;
  all(name: string): string[];
}

interface FormProps {
  readonly className?: string;
  readonly onSubmit: (values: FormValues) => unknown;
  readonly children: ReactNode;
}

export function Form({ className, onSubmit, children }: FormProps): ReactNode {
  return (
    <form
      className={className}
      onSubmit={(event) => {
        event.preventDefault();
        // React would pass the event of a dialog's form on to the form that opened it.
        event.stopPropagation();
        const data = new FormData(event.currentTarget);
        const all = (name: string): string[] => data.getAll(name) as string[];
        onSubmit({ all, text: (name) => all(name)[0] ?? '' });
      }}
    >
      {children}
    </form>
  );
}

interface Labelled {
  readonly label: string;
  readonly hint?: string;
}

export function TextField({ label, hint, ...input }: Labelled & InputHTMLAttributes<HTMLInputElement>): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input id={id} autoComplete="off" spellCheck={false} aria-describedby={hint && `${id}-hint`} {...input} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function SelectField({ label, hint, ...select }: Labelled & SelectHTMLAttributes<HTMLSelectElement>): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <select id={id} aria-describedby={hint && `${id}-hint`} {...select} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Checkbox({ label, ...input }: Labelled & InputHTMLAttributes<HTMLInputElement>): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}

/** A value is given explicitly, since a browser would otherwise tidy the white space in it. */
export const optionsOf = (values: readonly string[]): ReactNode =>
  values.map((value) => (
    <option key={value} value={value}>
      {value}
    </option>
  ));

/** Keeps its text in the URL, as `q`. The key `/` leads to it. */
export function SearchBox({ label }: Labelled): ReactNode {
  return (
    <div className="search">
      <Search />
      <input
        type="search"
        aria-label={label}
        aria-keyshortcuts="/"
        placeholder={label}
        value={useParameter('q')}
        onChange={({ target }) => setParameters({ q: target.value }, { replace: true })}
      />
    </div>
  );
}

/** Whether the text has every word of the search. */
export function matcherFor(search: string): (text: string) => boolean {
  const words = search.toLowerCase().split(/\s+/);
  return (text) => {
    const lower = text.toLowerCase();
    return words.every((word) => lower.includes(word));
  };
}

interface SegmentsProps extends Labelled {
  readonly value: string;
  /** Labels by their value. */
  readonly choices: Readonly<Record<string, string>>;
  readonly onChange: (value: string) => void;
}

export function Segments({ label, value, choices, onChange }: SegmentsProps): ReactNode {
  return (
    <div className="segments" role="group" aria-label={label}>
      {Object.entries(choices).map(([choice, text]) => (
        <button key={choice} type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {text}
        </button>
      ))}
    </div>
  );
}
