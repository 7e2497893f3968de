import { PATCH_OPERATIONS, PLACES } from '../data/patch-edits.js';
import { objectOf, refTo } from './components.js';
import type { OpenApiFragment } from './fragments.js';
import type { JsonSchema } from './value-schema.js';

const TEXT = { type: 'string' };

export function yangData(schema: JsonSchema): JsonSchema {
  return { 'application/yang-data+json': { schema } };
}

function parameter(name: string, description: string, schema: JsonSchema): [string, JsonSchema] {
  return [name, { name, in: 'query', description, schema }];
}

const choice = (...names: readonly string[]): JsonSchema => ({ type: 'string', enum: names });

/** What every document shares, whatever its modules. */
export const PROTOCOL_COMPONENTS = {
  securitySchemes: { basic: { type: 'http', scheme: 'basic' }, bearer: { type: 'http', scheme: 'bearer' } },
  parameters: Object.fromEntries([
    parameter('content', 'Configuration, state data or both.', choice('all', 'config', 'nonconfig')),
    parameter('depth', 'How many levels to return.', { type: 'integer', minimum: 1, maximum: 65_535 }),
    parameter('fields', 'The descendants to return, as in `a/b;c(d;e)`.', TEXT),
    parameter(
      'with-defaults',
      'How defaults are reported.',
      choice('explicit', 'report-all', 'report-all-tagged', 'trim'),
    ),
    parameter('limit', 'The most entries to return.', { type: 'integer', minimum: 1, maximum: 2 ** 32 - 1 }),
    parameter('offset', 'How many entries to skip.', { type: 'integer', minimum: 0, maximum: 2 ** 32 - 1 }),
    parameter('insert', 'Where the entry goes, in a list whose order is the user’s.', choice(...PLACES)),
    parameter('point', 'The path of the entry to insert before or after.', TEXT),
  ]),
  responses: {
    error: {
      description: 'The request was refused or failed.',
      content: yangData(refTo('schemas', 'restconf-errors')),
    },
    patched: { description: 'The YANG Patch was applied.', content: yangData({ type: 'object' }) },
  },
  schemas: {
    'restconf-errors': objectOf(
      {
        'ietf-restconf:errors': objectOf({
          error: {
            type: 'array',
            items: objectOf(
              {
                'error-type': choice('transport', 'rpc', 'protocol', 'application'),
                'error-tag': TEXT,
                'error-app-tag': TEXT,
                'error-path': TEXT,
                'error-message': TEXT,
                'error-info': { type: 'object' },
              },
              ['error-type', 'error-tag'],
            ),
          },
        }),
      },
      [],
    ),
    'yang-patch': objectOf({
      'ietf-yang-patch:yang-patch': objectOf(
        {
          'patch-id': TEXT,
          comment: TEXT,
          edit: {
            type: 'array',
            items: objectOf(
              {
                'edit-id': TEXT,
                operation: choice(...PATCH_OPERATIONS),
                target: TEXT,
                point: TEXT,
                where: choice(...PLACES),
                value: { type: 'object' },
              },
              ['edit-id', 'operation', 'target'],
            ),
          },
        },
        ['patch-id'],
      ),
    }),
  },
};

function discovery(summary: string, content: JsonSchema, parameters?: readonly JsonSchema[]): JsonSchema {
  const responses = { 200: { description: summary, content }, default: refTo('responses', 'error') };
  return { get: { tags: ['restconf'], summary, parameters, responses } };
}

/** The resources that tell a client what a target has. `mount` is empty for the controller. */
export function discoveryPaths(mount: string): OpenApiFragment['paths'] {
  const anyObject = { type: 'object' };
  return {
    [`/restconf/operations${mount}`]: discovery('The RPCs', yangData(anyObject)),
    [`/restconf/modules${mount}`]: discovery('The modules', yangData(anyObject)),
    [`/restconf/modules${mount}/{module}`]: discovery(
      'The text of a module',
      { 'application/yang': { schema: TEXT } },
      [
        { name: 'module', in: 'path', required: true, schema: TEXT },
        parameter('revision', 'Without it, the revision in use.', TEXT)[1],
      ],
    ),
    [`/restconf/schema${mount}`]: discovery('The top of the schema; add a path to go deeper', {
      'application/json': { schema: anyObject },
    }),
  };
}
