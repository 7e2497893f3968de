export { runIndexer } from './run.js';
