import {
  type BeforeApplicationShutdown,
  Module,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Datastore, Targets } from '#datastore';
import { Mounts, MountsModule, TOPOLOGY } from '#mounts';
import { Banner, Logs, StartupError } from '#runtime';
import { type DemoNetwork, LOGIN, startDemoNetwork } from './network.js';
import { Seed } from './seed.js';

const NESTED = 'netconf-node-topology:netconf-node';
const CREDENTIALS = 'login-password-unencrypted';

/** `daymark serve --demo`: a simulated network, mounted and in use. */
@Module({ imports: [MountsModule] })
export class DemoModule implements OnApplicationBootstrap, BeforeApplicationShutdown, OnApplicationShutdown {
  private readonly stopping = new AbortController();
  private network: DemoNetwork | undefined;
  private seeding: Promise<void> | undefined;

  constructor(
    private readonly datastore: Datastore,
    private readonly targets: Targets,
    private readonly mounts: Mounts,
    private readonly banner: Banner,
    private readonly logs: Logs,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const network = (this.network = await startDemoNetwork());
    await this.mount(network);
    this.banner.notes.push(
      `Demo:  ${network.devices.size} simulated devices are mounted; open the address in a browser`,
    );
    const log = this.logs.of('demo');
    const { signal } = this.stopping;
    this.seeding = new Seed(this.targets.open(), network, signal)
      .plant((nodeId) => this.mounts.get(nodeId) !== undefined)
      .then(
        () => log.info('the demo is set up'),
        (err: unknown) => void (signal.aborted || log.error({ err }, 'a part of the demo could not be set up')),
      );
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await this.seeding;
  }

  async onApplicationShutdown(): Promise<void> {
    await this.network?.close();
  }

  private async mount({ devices }: DemoNetwork): Promise<void> {
    const { config } = this.datastore;
    for (const nodeId of devices.keys()) {
      const stored = config.get<{ [NESTED]?: { [CREDENTIALS]?: { username?: string } } }>(this.mounts.pathOf(nodeId));
      if (stored && stored[NESTED]?.[CREDENTIALS]?.username !== LOGIN.username) {
        throw new StartupError(`the demo would replace your device "${nodeId}"; give it a DAYMARK_DATA_DIR of its own`);
      }
    }
    const node = [...devices].map(([nodeId, { port }]) => ({
      'node-id': nodeId,
      [NESTED]: { host: '127.0.0.1', port, [CREDENTIALS]: LOGIN },
    }));
    await config.merge(TOPOLOGY, { 'topology-id': 'topology-netconf', node });
  }
}
