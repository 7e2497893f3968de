import { CircleAlert, Inbox, Lock } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError, type Problem } from '../api/errors';

const MAX_PROBLEMS = 20;

export const Loading = (): ReactNode => (
  <div className="loading" role="status">
    <span className="spinner" />
    Loading…
  </div>
);

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <Inbox />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error | null | undefined; retry?: () => unknown }): ReactNode {
  if (!error) return null;
  const problems: readonly Problem[] = error instanceof ApiError ? error.problems : [error];
  const denied = error instanceof ApiError && error.status === 403;
  return (
    <div className="notice bad" role="alert">
      {denied ? <Lock /> : <CircleAlert />}
      <div>
        {denied && <strong>Not allowed</strong>}
        {problems.slice(0, MAX_PROBLEMS).map(({ device, message, path }, index) => (
          <p key={index}>
            {device && <b>{device}: </b>}
            {message}
            {path && <code>{path}</code>}
          </p>
        ))}
        {problems.length > MAX_PROBLEMS && <p>And {problems.length - MAX_PROBLEMS} more.</p>}
      </div>
      {retry && !denied && (
        <button type="button" onClick={() => void retry()}>
          Try again
        </button>
      )}
    </div>
  );
}

interface Query<T> {
  readonly data: T | undefined;
  readonly error: Error | null;
  readonly refetch: () => unknown;
}

/** A query's data once it is there. If a later read fails, the old data stays, under the error. */
export function Loaded<T>({ query, children }: { query: Query<T>; children: (data: T) => ReactNode }): ReactNode {
  const { data, error, refetch } = query;
  // The shell has one notice for a controller that has gone silent.
  const told = data !== undefined && error instanceof ApiError && error.status === 0;
  return (
    <>
      {!told && <Failure error={error} retry={refetch} />}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
