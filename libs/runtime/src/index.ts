export { packagePath } from '#yang';
export * from './banner.js';
export * from './feature.js';
export * from './health.js';
export * from './http.js';
export * from './logs.js';
export * from './secrets.js';
export * from './settings.js';
export * from './startup-error.js';
