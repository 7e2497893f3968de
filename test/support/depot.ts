import { join } from 'node:path';
import { Datastore, type RunningController, startController } from '#controller';
import type { Device } from '#netconf';
import type { SimulatorOptions } from '#simulator';
import { ADMIN_PASSWORD, basic, Client, removeDataFolder, TOPOLOGY } from './controller.js';
import { mount } from './mounts.js';
import { REPOSITORY, temporaryFolder } from './processes.js';
import { simulate, type TestSimulator } from './simulator.js';

export const DEPOT_MODELS = join(REPOSITORY, 'test/fixtures/restconf');

/** What goes between an area, such as `/restconf/data`, and a path, to reach the device with this id. */
export const mountOf = (id: string): string => `${TOPOLOGY.replace('/restconf/data', '')}/node=${id}/yang-ext:mount`;

export const DEVICE = mountOf('yard');
export const DEVICE_PATH =
  "/network-topology:network-topology/topology[topology-id='topology-netconf']/node[node-id='yard']";

interface Words {
  readonly words: string;
}

const ring = (times: number, keys: readonly string[] = []): object => ({
  heard: `${keys[0]}: ${'ding'.repeat(times)}`,
});

function equipController({ operations, notifications, state }: Datastore): void {
  operations.handle('depot:announce', ({ words }: Words) => {
    notifications.publish('depot:announcement', { words });
    return { length: words.length };
  });
  operations.handle('depot:sweep', () => undefined);
  operations.handle('/depot:depot/tram/ring', ({ times }: { times: number }, { path }) =>
    ring(times, path.at(-1)?.keys),
  );
  state.replace('/depot:depot/gate', { open: true });
}

function equipDevice(device: Device): void {
  device.handle<Words>('depot:announce', ({ input: { words } }) => {
    device.notify('depot:announcement', { words });
    return { length: words.length };
  });
  device.handle('depot:sweep', () => undefined);
  device.handle<{ times: number }>('/depot:depot/tram/ring', ({ input, path }) => ring(input.times, path.at(-1)?.keys));
  device.state.put('/depot:depot/gate', { open: true });
}

/** A controller in this process and a device mounted on it, which both serve the module `depot` and act alike. */
export class Depot extends Client {
  private readonly simulators: TestSimulator[] = [];

  private constructor(
    readonly controller: RunningController,
    private readonly dataDir: string,
  ) {
    super(controller.url, basic('admin', ADMIN_PASSWORD));
  }

  static async start(env: Record<string, string> = {}, device: SimulatorOptions = {}): Promise<Depot> {
    const dataDir = temporaryFolder();
    const own = { DAYMARK_PORT: '0', DAYMARK_ADMIN_PASSWORD: ADMIN_PASSWORD, DAYMARK_LOG_LEVEL: 'error' };
    const controller = await startController({
      env: { ...own, DAYMARK_DATA_DIR: dataDir, DAYMARK_MODELS_DIR: DEPOT_MODELS, ...env },
    });
    const depot = new Depot(controller, dataDir);
    equipController(depot.datastore);
    await depot.mount('yard', { models: [DEPOT_MODELS], capabilities: { nmda: true }, setUp: equipDevice, ...device });
    return depot;
  }

  get datastore(): Datastore {
    return this.controller.app.get(Datastore);
  }

  get device(): Device {
    return this.simulators[0]!.device;
  }

  async mount(id: string, options: SimulatorOptions): Promise<void> {
    const simulator = await simulate(options);
    this.simulators.push(simulator);
    await mount(this, id, simulator.port);
  }

  /** Makes a user with one role, whom one policy lets do everything under each of these resources. */
  async userAllowed(name: string, resources: readonly string[]): Promise<Client> {
    const actions = ['get', 'put', 'post', 'patch', 'delete'];
    await this.post('/auth/v1/users', { name, password: name, domainid: 'sdn' });
    await this.post('/auth/v1/roles', { name, domainid: 'sdn' });
    await this.post(`/auth/v1/domains/sdn/users/${name}@sdn/roles`, { roleid: `${name}@sdn` });
    const policies = resources.map((resource) => ({ resource, permissions: [{ role: name, actions }] }));
    const reply = await this.post('/restconf/data/aaa:http-authorization/policies', { policies });
    if (reply.status !== 201) throw new Error(reply.text);
    return this.as(name, name);
  }

  async stop(): Promise<void> {
    await this.controller.stop();
    for (const simulator of this.simulators) await simulator.close();
    removeDataFolder(this.dataDir);
  }
}
