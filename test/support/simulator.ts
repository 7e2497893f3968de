import { ClientSession, connectSsh, type Device, type SessionOptions } from '#netconf';
import { type Simulator, type SimulatorOptions, startSimulator } from '#simulator';
import { daymark, freePort, type Program } from './processes.js';

export interface TestSimulator extends Simulator {
  /** The first device and its port. */
  readonly device: Device;
  readonly port: number;
}

/** Simulated devices in the test's own process, on free ports, so that it can look into them and inject faults. */
export async function simulate(options: SimulatorOptions): Promise<TestSimulator> {
  const simulator = await startSimulator({ port: 0, ...options });
  return { ...simulator, device: simulator.devices[0]!, port: simulator.ports[0]! };
}

export interface SimulatorProcess {
  /** The first of its ports. */
  readonly port: number;
  readonly program: Program;
  stop(): Promise<unknown>;
}

/** Runs the built `daymark simulate` with these arguments, on `count` free ports in a row unless `port` is given. */
export async function spawnSimulator(
  args: readonly string[],
  { count = 1, port }: { count?: number; port?: number } = {},
): Promise<SimulatorProcess> {
  port ??= await freePort(count);
  const program = daymark(['simulate', ...args, '--port', `${port}`, '--count', `${count}`]);
  await program.printed(/^ready.*\n/m);
  return { port, program, stop: () => program.stop() };
}

/** A NETCONF session with a simulated device, as `admin`. */
export async function openSession(port: number, options?: SessionOptions): Promise<ClientSession> {
  const credentials = { username: 'admin', password: 'admin' };
  return ClientSession.open(await connectSsh({ host: '127.0.0.1', port, credentials }), options);
}
