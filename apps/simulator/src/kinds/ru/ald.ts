import type { Device } from '#netconf';
import { findSchema, type ListSchema, type Module } from '#yang';

const PORT_IDS = [0, 1];
const COUNTER_WRAP = 2 ** 32;
const OCTETS_A_SECOND = 240;
const OCTETS_A_REPLY = 12;

function addPorts(device: Device, module: Module): void {
  const list = `/${module.name}:ald-ports-io/ald-port`;
  if (device.state.get(list) ?? device.config.get(list)) return;
  const names = PORT_IDS.map((id) => ({ name: `ald-${id}` }));
  // xRAN configures the ports; in O-RAN they are state.
  if ((findSchema(device.schema.root, list) as ListSchema).config) device.config.put(list, names);
  const port = { 'dc-control-support': true, 'supported-connector': 'RS485_PORT' };
  device.state.put(
    list,
    PORT_IDS.map((id, i) => ({ ...names[i], 'port-id': id, ...port })),
  );
}

/** The counters rise with time and with each call. */
export function serveAld(device: Device, module: Module, portModule: Module, index: number): void {
  addPorts(device, portModule);
  const start = performance.now();
  const calls = new Map<number, number>();
  device.handle<{ 'port-id': number }>(`${module.name}:ald-communication`, ({ input: { 'port-id': port } }) => {
    const count = (calls.get(port) ?? 0) + 1;
    calls.set(port, count);
    const seconds = (performance.now() - start) / 1000;
    const running = (value: number): number => Math.floor(value) % COUNTER_WRAP;
    const noise = 1 + ((index + port) % 4);
    return {
      'port-id': port,
      status: 'ACCEPTED',
      'frames-with-wrong-crc': running((seconds * noise) / 20 + count / 4),
      'frames-without-stop-flag': running((seconds * noise) / 70 + count / 8),
      'number-of-received-octets': running(seconds * OCTETS_A_SECOND + count * OCTETS_A_REPLY),
    };
  });
}
