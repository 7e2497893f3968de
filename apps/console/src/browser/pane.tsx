import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeDescription } from '#restconf';
import type { Place } from '../forms/schema';
import { Tag } from '../ui/format';
import { dataLink } from '../ui/location';

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The steps to a node. A list and its entry are two. */
function stepsTo(path: string): { label: string; path: string }[] {
  return [...path.matchAll(/\/[^/=]*|=[^/]*/g)].map(({ 0: step, index }) => ({
    label: step.startsWith('=') ? decoded(step.slice(1)) || '""' : step.replace(/^\/(.*:)?/, ''),
    path: path.slice(0, index + step.length),
  }));
}

interface Props {
  readonly place: Place;
  readonly node?: NodeDescription;
  readonly actions?: ReactNode;
  readonly children: ReactNode;
}

/** The frame around the selected node: the way to it, its name and what its module says of it. */
export function Pane({ place, node, actions, children }: Props): ReactNode {
  const steps = [{ label: place.device || 'Controller', path: '' }, ...stepsTo(place.path)];
  const named = node?.kind === 'root' ? undefined : node;
  const isOperation = named?.input !== undefined;
  return (
    <section className="card pane" aria-label="Selected node" tabIndex={0}>
      <header className="stack tight">
        {steps.length > 1 && (
          <nav className="crumbs" aria-label="Path">
            {steps.slice(0, -1).map(({ label, path }) => (
              <Fragment key={path}>
                <Link href={dataLink(place.device, path)}>{label}</Link>
                <span aria-hidden>/</span>
              </Fragment>
            ))}
          </nav>
        )}
        <div className="heading">
          <div className="tags">
            <h2>{steps.at(-1)!.label}</h2>
            {named && <Tag>{/=[^/]*$/.test(place.path) ? 'list entry' : named.kind}</Tag>}
            {named && !named.config && !isOperation && <Tag>read-only</Tag>}
            {named && <span className="muted">{named.module}</span>}
          </div>
          <div className="actions">{actions}</div>
        </div>
        {named?.description && <p className="description">{named.description}</p>}
      </header>
      {children}
    </section>
  );
}
