export * from './error.js';
export type * from './schema/schema.js';
export type * from './syntax/statement.js';
export type * from './types/type.js';
export type * from './xpath/expression.js';
