import type { NamedSchema } from '#yang';
import { formatApiPath, type Path } from '#yang-data';
import { MOUNT } from '../policy/pattern.js';

export const mountUrl = (at: Path): string => (at.length ? `${formatApiPath(at)}/${MOUNT}` : '');

/** The one spelling of a resource that the audit log and refusals use. */
export function resourceOf(at: Path, path: Path, operation?: NamedSchema): string {
  const root = operation?.kind === 'rpc' ? 'operations' : 'data';
  return `/restconf/${root}${mountUrl(at)}${formatApiPath(path)}${operation ? `/${operation.member}` : ''}`;
}
