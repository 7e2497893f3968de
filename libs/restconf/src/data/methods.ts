import { formatPath } from '#yang-data';
import { type Exchange, READ_METHODS } from '../http/exchange.js';
import type { Answer } from '../http/messages.js';
import { badRequest } from '../http/refusal.js';
import { invoke } from './invoke.js';
import { read } from './read.js';
import { patch, post, put, remove } from './write.js';

const ROOT_METHODS = [...READ_METHODS, 'POST', 'PUT', 'PATCH'];
const INNER_METHODS = [...ROOT_METHODS, 'DELETE'];
const LEAF_METHODS = [...READ_METHODS, 'PUT', 'PATCH', 'DELETE'];

/** The methods of a data resource, and why it has no others. */
function methodsOf({ address: { datastore, content }, path, request }: Exchange): [readonly string[], string] {
  const step = path.at(-1);
  if (content === 'nonconfig') return [READ_METHODS, 'write under /config'];
  if (datastore && datastore !== 'running') return [READ_METHODS, `the ${datastore} datastore is read-only`];
  if (!step) return [ROOT_METHODS, 'this is the whole datastore'];
  const { schema, keys } = step;
  if (!schema.config) return [READ_METHODS, `"${schema.name}" is state data (config false)`];
  // Some devices have configuration lists with no key, which can only be written whole.
  if (schema.kind === 'list' && schema.keys.length === 0) return [LEAF_METHODS, `"${schema.name}" has no key`];
  if (!keys && (schema.kind === 'list' || schema.kind === 'leaf-list')) {
    if (request.method === 'OPTIONS' || !INNER_METHODS.includes(request.method)) return [READ_METHODS, ''];
    const names = schema.kind === 'list' ? schema.keys.map((key) => `<${key.name}>`).join(',') : '<value>';
    const advice =
      request.method === 'POST' ? 'POST a new entry to its parent' : `name one, as ${schema.name}=${names}`;
    throw badRequest(`all entries of "${schema.name}" together can only be read; ${advice}`, formatPath(path));
  }
  return 'dataChildren' in schema ? [INNER_METHODS, ''] : [LEAF_METHODS, `"${schema.name}" has no children`];
}

/** Answers for a datastore, data or action resource. `missingStatus` is the status for data that is not there. */
export function serveData(exchange: Exchange, missingStatus: number): Answer | Promise<Answer> {
  const { method } = exchange.request;
  const operation = exchange.selection?.operation;
  if (operation) {
    const { datastore = 'operational' } = exchange.address;
    // RFC 8527 §3.1
    if (datastore !== 'operational') throw badRequest('invoke an action under /data, or in the operational datastore');
    return exchange.allow(['POST'], `"${operation.name}" is an action`) ?? invoke(exchange, operation);
  }
  if (method === 'GET' || method === 'HEAD') return read(exchange, missingStatus);
  const options = exchange.allow(...methodsOf(exchange));
  if (options) return options;
  if (method === 'PUT') return put(exchange);
  if (method === 'POST') return post(exchange);
  return method === 'PATCH' ? patch(exchange, missingStatus) : remove(exchange);
}
