import type { Device } from '#netconf';
import type { SimulatorOptions } from '../options.js';

export interface KindContext {
  /** Which of the simulator's devices this is, from 0. */
  readonly index: number;
  readonly options: SimulatorOptions;
}

/** A type of simulated device. */
export interface Kind {
  /** Its modules, as files or folders under `yang-models`. The user's `models` replace them all. */
  readonly profiles: readonly string[];
  /** Gives one device its data, handlers and timers. It already holds the user's `data`, if there is any. */
  setUp(device: Device, context: KindContext): void;
}
