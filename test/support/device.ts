import { onTestFinished } from 'vitest';
import { ClientSession, connectTcp, type Device, NETCONF_NS } from '#netconf';
import type { SimulatorOptions } from '#simulator';
import { decodeXml, type Json, toJson, type XmlElement } from '#yang-data';
import { moduleText } from './models.js';
import { simulate } from './simulator.js';

/** A session that speaks of the module `m`, whose one top-level node is `top`. */
export class TestClient {
  readonly events: XmlElement[] = [];
  readonly eventTimes: string[] = [];

  constructor(
    readonly session: ClientSession,
    private readonly device: Device,
  ) {
    session.schema = device.schema;
    session.onNotification = ({ body, eventTime }) => {
      this.events.push(body);
      this.eventTimes.push(eventTime);
    };
  }

  /** `ok`, or the tag of the error. */
  outcome(operation: string): Promise<string> {
    return this.session.command(operation).then(
      () => 'ok',
      (error: { tag: string }) => error.tag,
    );
  }

  /** The content of `top` in the reply. */
  async read(operation: string): Promise<Json | undefined> {
    const [data] = (await this.session.request(operation)).content;
    const all = toJson(decodeXml(this.device.schema.root, data!.children)) as Record<string, Json>;
    return all['m:top'];
  }

  config(store = 'running'): Promise<Json | undefined> {
    return this.read(`<get-config><source><${store}/></source></get-config>`);
  }

  edit(content: string, target = 'running', options = ''): Promise<string> {
    return this.outcome(
      `<edit-config><target><${target}/></target>${options}<config>${top(content)}</config></edit-config>`,
    );
  }
}

/** Declares the prefixes `nc` and `yang`. */
export const top = (content: string): string =>
  `<top xmlns="urn:m" xmlns:nc="${NETCONF_NS}" xmlns:yang="urn:ietf:params:xml:ns:yang:1">${content}</top>`;

/** A device for one test, from the body of the module `m` and the initial content of `top`. */
export async function deviceFrom(
  body: string,
  content: object = {},
  options: SimulatorOptions = {},
): Promise<{ device: Device; port: number; client: TestClient; connect: () => Promise<TestClient> }> {
  const simulator = await simulate({
    models: [{ file: 'm.yang', text: moduleText('m', body) }],
    data: [{ file: 'm.json', text: JSON.stringify({ 'm:top': content }) }],
    tcp: true,
    ...options,
  });
  onTestFinished(() => simulator.close());
  const { device, port } = simulator;
  const connect = async (): Promise<TestClient> =>
    new TestClient(await ClientSession.open(await connectTcp({ host: '127.0.0.1', port })), device);
  return { device, port, client: await connect(), connect };
}
