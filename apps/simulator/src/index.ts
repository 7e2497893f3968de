export { KINDS } from './kinds/all.js';
export type { Kind, KindContext } from './kinds/kind.js';
export type { SimulatorOptions } from './options.js';
export { type Simulator, startSimulator } from './simulator.js';
export { readText } from './data-files.js';
