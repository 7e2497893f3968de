import { rmSync } from 'node:fs';
import { DataFolder } from '#database';
import { daymark, freePort, type Program, type RunOptions, temporaryFolder } from './processes.js';

export const ADMIN_PASSWORD = 'test:admin password';
export const TOPOLOGY = '/restconf/data/network-topology:network-topology/topology=topology-netconf';

export const basic = (user: string, password: string): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

export interface Reply {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
  /** The parsed body, if it is JSON. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests reach into replies freely
  readonly json: any;
}

/** A header given as `undefined` is left out. */
export type ExtraHeaders = Readonly<Record<string, string | undefined>>;

/** HTTP as one user. A body that is not text or bytes is sent as JSON. */
export class Client {
  constructor(
    readonly url: string,
    readonly authorization: string | undefined,
  ) {}

  as(user: string, password: string): Client {
    return new Client(this.url, basic(user, password));
  }

  async request(method: string, path: string, body?: unknown, extra: ExtraHeaders = {}): Promise<Reply> {
    const all = {
      authorization: this.authorization,
      'content-type': body === undefined ? undefined : 'application/json',
      ...extra,
    };
    const headers = Object.entries(all).filter((pair): pair is [string, string] => pair[1] !== undefined);
    const payload = typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body);
    const response = await fetch(this.url + path, { method, headers, body: payload });
    const text = await response.text();
    const isJson = text !== '' && response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      text,
      json: isJson ? (JSON.parse(text) as unknown) : undefined,
    };
  }

  get(path: string, headers?: ExtraHeaders): Promise<Reply> {
    return this.request('GET', path, undefined, headers);
  }

  put(path: string, body: unknown, headers?: ExtraHeaders): Promise<Reply> {
    return this.request('PUT', path, body, headers);
  }

  post(path: string, body?: unknown, headers?: ExtraHeaders): Promise<Reply> {
    return this.request('POST', path, body, headers);
  }

  patch(path: string, body: unknown, headers?: ExtraHeaders): Promise<Reply> {
    return this.request('PATCH', path, body, headers);
  }

  delete(path: string, headers?: ExtraHeaders): Promise<Reply> {
    return this.request('DELETE', path, undefined, headers);
  }
}

export function removeDataFolder(dataDir: string): void {
  rmSync(new DataFolder(dataDir).runPath, { recursive: true, force: true });
  rmSync(dataDir, { recursive: true, force: true });
}

/** The built `daymark serve`, with a data folder and a port of its own, called as `admin`. */
export class TestController extends Client {
  program!: Program;

  private constructor(
    readonly dataDir: string,
    /** All the settings that it runs with, for other commands to share. */
    public env: NonNullable<RunOptions['env']>,
    private readonly args: readonly string[],
  ) {
    super(`${env.DAYMARK_TLS_CERT ? 'https' : 'http'}://127.0.0.1:${env.DAYMARK_PORT}`, basic('admin', ADMIN_PASSWORD));
  }

  static async start(env: RunOptions['env'] = {}, args: readonly string[] = []): Promise<TestController> {
    const dataDir = env.DAYMARK_DATA_DIR ?? temporaryFolder();
    const own = {
      DAYMARK_DATA_DIR: dataDir,
      DAYMARK_PORT: `${await freePort()}`,
      DAYMARK_ADMIN_PASSWORD: ADMIN_PASSWORD,
      DATABASE_URL: undefined,
    };
    const controller = new TestController(dataDir, { ...own, ...env }, args);
    await controller.launch().catch(async (error: unknown) => {
      await controller.stop();
      throw error;
    });
    return controller;
  }

  /** Stops it with the signal, and starts it again on the same data and port. */
  async restart(signal: NodeJS.Signals = 'SIGTERM', changes: RunOptions['env'] = {}): Promise<void> {
    await this.program.stop(signal);
    this.env = { ...this.env, ...changes };
    await this.launch();
  }

  async stop(): Promise<void> {
    await this.program.stop();
    removeDataFolder(this.dataDir);
  }

  private async launch(): Promise<void> {
    this.program = daymark(['serve', ...this.args], { env: this.env });
    await this.program.printed(/Daymark is ready[^]*\n$/);
  }
}
