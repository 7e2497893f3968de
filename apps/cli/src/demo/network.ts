import type { Device } from '#netconf';
import { type Cabling, demoOpticalNetwork, type Simulator, type SimulatorOptions, startSimulator } from '#simulator';

export const RADIO_UNITS = ['ru-1', 'ru-2', 'ru-3'];
export const BOARD = 'rpi-1';

/** It also marks a node as the demo's own. */
export const LOGIN = { username: 'daymark-demo', password: 'daymark-demo' };

export interface DemoNetwork {
  /** By node-id. */
  readonly devices: ReadonlyMap<string, { readonly device: Device; readonly port: number }>;
  readonly cabling: readonly Cabling[];
  close(): Promise<unknown>;
}

/** Starts the demo's devices in this process, on free ports of the loopback address. */
export async function startDemoNetwork(): Promise<DemoNetwork> {
  const optical = demoOpticalNetwork();
  const groups: [readonly string[], SimulatorOptions][] = [
    [RADIO_UNITS, { kind: 'ru', count: RADIO_UNITS.length }],
    [[BOARD], { kind: 'rpi' }],
    [optical.nodeIds, optical.options],
  ];
  const simulators: Simulator[] = [];
  const devices = new Map<string, { device: Device; port: number }>();
  for (const [nodeIds, options] of groups) {
    const simulator = await startSimulator({ ...options, ...LOGIN, port: 0 });
    simulators.push(simulator);
    nodeIds.forEach((nodeId, i) => devices.set(nodeId, { device: simulator.devices[i]!, port: simulator.ports[i]! }));
  }
  return { devices, cabling: optical.cabling, close: () => Promise.all(simulators.map((each) => each.close())) };
}
