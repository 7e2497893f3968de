export type { Optical } from './optical.generated.js';
export { Feasibility, type FeasibilityCheck, type Fibre, type Lightpath } from './routing/feasibility.js';
export { TapiModule } from './tapi.module.js';
