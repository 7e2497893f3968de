import { setTimeout as sleep } from 'node:timers/promises';
import type { Device } from '#netconf';
import { encodeXml } from '#yang-data';
import { uuidOf } from '../../libs/tapi/src/common.js';
import type { CreateConnectivityServiceInput } from '../../libs/tapi/src/model.generated.js';
import type { Optical, Service } from '../../libs/tapi/src/optical.generated.js';
import type { Client, Reply } from './controller.js';

const PATIENCE_MS = 60_000;

export const FULL = 'T0 - Full Multi-layer topology';
export const DEVICE = '/org-openroadm-device:org-openroadm-device';

const KINDS = {
  'media-channel': { layer: 'PHOTONIC_MEDIA', qualifier: 'MEDIA_CHANNEL', gbps: 100 },
  OTU4: { layer: 'PHOTONIC_MEDIA', qualifier: 'iOTSi', gbps: 100 },
  ODU4: { layer: 'ODU', qualifier: 'iODU', gbps: 100 },
  '1GE': { layer: 'DSR', qualifier: 'DSR', gbps: 1 },
  '10GE': { layer: 'DSR', qualifier: 'DSR', gbps: 10 },
  '100GE': { layer: 'ETH', qualifier: 'DSR', gbps: 100 },
} as const;

export type Kind = keyof typeof KINDS;

/** An order as TransportPCE's clients write it. An end is `DEVICE PORT`, such as `SPDR-SA1 XPDR1-CLIENT1`. */
export function orderFor(
  kind: Kind,
  a: string,
  z: string,
  more: CreateConnectivityServiceInput = {},
): CreateConnectivityServiceInput {
  const { layer, qualifier, gbps } = KINDS[kind];
  return {
    'end-point': [a, z].map((end) => {
      const [device, tp] = end.split(' ') as [string, string];
      const site = tp.startsWith('XPDR') ? `${device}-${tp.split('-')[0]}` : device;
      return {
        'local-id': site,
        'layer-protocol-name': layer,
        'service-interface-point': { 'service-interface-point-uuid': uuidOf(`SIP+${site}+${qualifier}+${tp}`) },
        name: [{ 'value-name': 'OpenROADM node id', value: site }],
        direction: 'BIDIRECTIONAL',
        role: 'SYMMETRIC',
        'protection-role': 'WORK',
        'administrative-state': 'UNLOCKED',
        'operational-state': 'ENABLED',
      };
    }),
    state: 'any text',
    ...more,
    'connectivity-constraint': {
      'service-layer': layer,
      'service-type': 'POINT_TO_POINT_CONNECTIVITY',
      'service-level': 'gold',
      'requested-capacity': { 'total-size': { value: `${gbps}`, unit: 'GB' } },
      ...more['connectivity-constraint'],
    },
  };
}

export const configurationsOf = (devices: readonly Device[]): string[] =>
  devices.map(({ config }) => encodeXml(config.root));

export function errorOf({ status, json }: Reply): { status: number; tag?: string; message?: string } {
  const body = json as { 'ietf-restconf:errors'?: { error: Record<string, string>[] } } | undefined;
  const error = body?.['ietf-restconf:errors']?.error[0];
  return { status, tag: error?.['error-tag'], message: error?.['error-message'] };
}

/** The optical API, as one user. */
export class Tapi {
  constructor(private readonly client: Client) {}

  call(rpc: string, input?: object): Promise<Reply> {
    return this.client.post(`/restconf/operations/${rpc}`, input && { input });
  }

  /** The output of a call that must succeed. */
  async output(rpc: string, input?: object): Promise<Reply['json']> {
    const reply = await this.call(rpc, input);
    if (reply.status >= 300) throw new Error(`${rpc} answered ${reply.status}: ${reply.text}`);
    return Object.values((reply.json ?? {}) as object)[0] ?? {};
  }

  async topology(name = FULL): Promise<Reply['json']> {
    const output = (await this.output('tapi-topology:get-topology-details', { 'topology-id-or-name': name })) as {
      topology: object;
    };
    return output.topology;
  }

  async overview(): Promise<Optical> {
    const { json } = (await this.client.get('/restconf/data/daymark-optical:optical')) as {
      json: Record<string, Optical>;
    };
    return json['daymark-optical:optical'] ?? {};
  }

  /** Under load, discovery can take longer than a request waits for it. */
  async discovered(nodeIds: readonly string[]): Promise<void> {
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(50)) {
      const { node = [] } = await this.overview();
      const missing = nodeIds.filter((nodeId) => !node.some((it) => it['node-id'] === nodeId && it.connected));
      if (missing.length === 0) return;
      if (Date.now() > deadline) throw new Error(`not discovered: ${missing.join(', ')}`);
    }
  }

  async service(uuid: string): Promise<Service | undefined> {
    const reply = await this.client.get(`/restconf/data/daymark-optical:optical/service=${uuid}`);
    return (reply.json as Record<string, Service[]>)['daymark-optical:service']?.[0];
  }

  /** Orders a service, and returns its UUID at once. */
  async order(...order: Parameters<typeof orderFor>): Promise<string> {
    const output = (await this.output('tapi-connectivity:create-connectivity-service', orderFor(...order))) as {
      service: Service;
    };
    return output.service.uuid;
  }

  async until(uuid: string, status: Service['status']): Promise<Service> {
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(20)) {
      const service = await this.service(uuid);
      if (service && service.status === status) return service;
      if (service?.status === 'failed' || Date.now() > deadline)
        throw new Error(`not ${status}: ${JSON.stringify(service)}`);
    }
  }

  /** Orders a service and waits until it is up. */
  async create(...order: Parameters<typeof orderFor>): Promise<string> {
    return (await this.until(await this.order(...order), 'up')).uuid;
  }

  async delete(...uuids: string[]): Promise<void> {
    for (const uuid of uuids)
      await this.output('tapi-connectivity:delete-connectivity-service', { 'service-id-or-name': uuid });
  }
}
