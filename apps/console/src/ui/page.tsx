import { type ReactNode, useEffect } from 'react';
import { Link, useLocation } from 'wouter';

interface Titled {
  readonly title: string;
  readonly lead?: ReactNode;
  readonly actions?: ReactNode;
  readonly children?: ReactNode;
}

/** With `fill`, the page is as tall as the window and its parts scroll by themselves. */
export function Page({ title, lead, actions, fill, children }: Titled & { fill?: boolean }): ReactNode {
  useEffect(() => {
    document.title = `${title} · Daymark`;
  }, [title]);
  return (
    <div className={fill ? 'page fill' : 'page'}>
      <header className="heading">
        <div>
          <h1>{title}</h1>
          {lead && <div className="lead">{lead}</div>}
        </div>
        <div className="actions">{actions}</div>
      </header>
      {children}
    </div>
  );
}

/** With `flush`, the content reaches the edges, as a table wants. */
export function Card({ title, lead, actions, flush, children }: Titled & { flush?: boolean }): ReactNode {
  return (
    <section className="card" aria-label={title}>
      <header className="heading">
        <div>
          <h2>{title}</h2>
          {lead && <div className="lead">{lead}</div>}
        </div>
        <div className="actions">{actions}</div>
      </header>
      <div className={flush ? undefined : 'card-body'}>{children}</div>
    </section>
  );
}

/** Links by their label. */
export function Tabs({ links }: { links: Readonly<Record<string, string>> }): ReactNode {
  const [path] = useLocation();
  return (
    <nav className="tabs" aria-label="Sections">
      {Object.entries(links).map(([label, href]) => (
        <Link key={label} href={href} aria-current={href.split('?')[0] === path ? 'page' : undefined}>
          {label}
        </Link>
      ))}
    </nav>
  );
}

/** Values by their label. Those that are absent are left out. */
export function Facts({ of }: { of: Readonly<Record<string, ReactNode>> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(of).map(
        ([label, value]) =>
          (value === 0 || !!value) && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

/** A column with an empty name holds each row's buttons. */
export function Table({ columns, children }: { columns: readonly string[]; children: ReactNode }): ReactNode {
  return (
    <div className="table" tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map((column, index) => (
              <th key={index} scope="col">
                {column || <span className="unseen">Actions</span>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export const Code = ({ children }: { children: ReactNode }): ReactNode => (
  <pre className="code" tabIndex={0}>
    {children}
  </pre>
);
