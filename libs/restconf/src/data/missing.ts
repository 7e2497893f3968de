import { formatPath, type Path } from '#yang-data';
import { Refusal } from '../http/refusal.js';

/** In OpenDaylight's words and with its tag, since scripts look for both. */
export function missingData(path: Path, status: number): Refusal {
  const message = 'Request could not be completed because the relevant data model content does not exist';
  return new Refusal(status, 'data-missing', formatPath(path), message);
}

/** The nearest node, at or above `path`, that can be absent: a container with no `presence` always exists. */
export function nearestInstance(path: Path): Path {
  return path.slice(0, path.findLastIndex(({ schema }) => schema.kind !== 'container' || schema.presence) + 1);
}
