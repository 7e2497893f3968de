import { setTimeout as sleep } from 'node:timers/promises';
import type { ApplyInput, CheckDriftOutput } from '#changes';
import type { Optical } from '#tapi';
import { type OperationSchema, YangError } from '#yang';
import { fromJson, parseApiPath, SYSTEM_CONTEXT, type Target, toJson } from '#yang-data';
import { BOARD, type DemoNetwork, RADIO_UNITS } from './network.js';

const PATIENCE_MS = 120_000;
const POLL_MS = 100;
const SERVICE_ENDS = ['XPDR-LON-XPDR2', 'XPDR-MIL-XPDR2'];
const MEASUREMENTS = '/o-ran-performance-management:performance-measurement-objects/transceiver-measurement-objects';

/** The optical network is not served until this process leads. */
function notYet(error: unknown): false {
  if (error instanceof YangError && error.tag === 'resource-denied-transport') return false;
  throw error;
}

/** Gives every view of the console something to show, with the calls that any client could make. */
export class Seed {
  constructor(
    private readonly datastore: Target,
    private readonly network: DemoNetwork,
    private readonly signal: AbortSignal,
  ) {}

  async plant(isConnected: (nodeId: string) => boolean): Promise<void> {
    const nodeIds = [...this.network.devices.keys()];
    await this.until('the devices to connect', async () => nodeIds.every(isConnected));
    const snapshots = await this.read<CheckDriftOutput>('/daymark-changes:snapshots');
    const known = nodeIds.filter((nodeId) => snapshots?.device?.some((each) => each['node-id'] === nodeId));
    const fresh = nodeIds.filter((nodeId) => !known.includes(nodeId));
    // Simulated devices forget all when they stop, but Daymark knows what they held.
    if (known.length) await this.call('daymark-changes:restore', { 'node-id': known, comment: 'Put the demo back' });
    if (fresh.length) await this.call('daymark-changes:take-snapshot', { 'node-id': fresh });

    await this.until('the optical network to be discovered', async () => {
      const found = new Set((await this.optical()).node?.filter(({ connected }) => connected).map(({ name }) => name));
      return this.network.cabling.every((cable) => found.has(cable['xpdr-node']) && found.has(cable['rdm-node']));
    });
    for (const cable of this.network.cabling)
      await this.call('transportpce-tapinetworkutils:init-xpdr-rdm-tapi-link', cable);
    if (!(await this.optical()).service?.length) await this.orderService();
    if (fresh.includes(BOARD)) await this.renameBoard();

    // As if someone had logged in to the unit itself.
    const { device } = this.network.devices.get(RADIO_UNITS.at(-1)!)!;
    device.config.put(`${MEASUREMENTS}=VOLTAGE/active`, false);
    await this.call('daymark-changes:check-drift', { 'node-id': nodeIds });
  }

  private async orderService(): Promise<void> {
    const { node: nodes = [] } = await this.optical();
    const ends = SERVICE_ENDS.map((name) => {
      const points = nodes.find((node) => node.name === name)?.['end-point'];
      const sip = points?.find((point) => point['service-kind']?.includes('100GE'))?.sip;
      return { 'local-id': name, 'service-interface-point': { 'service-interface-point-uuid': sip } };
    });
    const input = { 'end-point': ends, 'connectivity-constraint': { 'service-level': 'gold' } };
    await this.call('tapi-connectivity:create-connectivity-service', input);
    await this.until(
      'the service',
      async () => !(await this.optical()).service?.some(({ status }) => status === 'creating'),
    );
  }

  private renameBoard(): Promise<void> {
    const value = { 'rpi-device:RpiDevice': { 'device-name': 'rooftop' } };
    return this.call('daymark-changes:apply', {
      comment: 'Name the weather station',
      'node-id': [BOARD],
      edit: [{ 'edit-id': '1', operation: 'merge', target: '/rpi-device:RpiDevice', value }],
    } satisfies ApplyInput);
  }

  private async optical(): Promise<Optical> {
    return (await this.read<Optical>('/daymark-optical:optical')) ?? {};
  }

  private async read<T>(path: string): Promise<T | undefined> {
    const node = await this.datastore.read({ path: parseApiPath(this.datastore.schema, path) }, SYSTEM_CONTEXT);
    return node && (toJson(node) as T);
  }

  private async call(rpc: string, input: object): Promise<void> {
    this.signal.throwIfAborted();
    const [module, name] = rpc.split(':');
    const operation = this.datastore.schema.root.child(name!, module) as OperationSchema;
    await this.datastore.invoke({ operation, path: [], input: fromJson(operation.input, input) }, SYSTEM_CONTEXT);
  }

  private async until(what: string, holds: () => Promise<boolean>): Promise<void> {
    for (
      const deadline = Date.now() + PATIENCE_MS;
      !(await holds().catch(notYet));
      await sleep(POLL_MS, undefined, { signal: this.signal })
    ) {
      if (Date.now() > deadline) throw new Error(`waited too long for ${what}`);
    }
  }
}
