export { KINDS } from './kinds/all.js';
export type { Kind, KindContext } from './kinds/kind.js';
export type { SimulatorOptions } from './options.js';
export { type Simulator, startSimulator } from './simulator.js';
export { readText } from './data-files.js';
export { type Cabling, demoOpticalNetwork, type OpticalNetwork } from './optical/demo.js';
export { equip, setPortState } from './optical/kinds.js';
export { meshOf, roadmData, type RoadmLayout } from './optical/roadm.js';
export { xponderData, type XponderLayout } from './optical/xponder.js';
