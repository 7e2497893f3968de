export { DataFolder } from './data-folder.js';
export * from './server.js';
