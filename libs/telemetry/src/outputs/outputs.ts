import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Datastore } from '#datastore';
import { Mounts } from '#mounts';
import { YangError } from '#yang';
import { toJson } from '#yang-data';
import { isChosen } from '../collect/rules.js';
import type { Telemetry, Webhook } from '../model.generated.js';
import type { Lane } from '../pipeline/lane.js';
import { Pipeline } from '../pipeline/pipeline.js';
import { mountNotice } from '../pipeline/publisher.js';
import type { Sink } from '../pipeline/sink.js';
import { InfluxdbSink } from './influxdb.js';
import { basicLoginIn } from './post.js';
import { WebhookSink } from './webhook.js';

const TELEMETRY = '/daymark-telemetry:telemetry';

function isHttpUrl(text: string): boolean {
  try {
    const url = new URL(text);
    basicLoginIn(url);
    return url.protocol === 'http:' || url.protocol === 'https:';
  } catch {
    return false;
  }
}

function checkEntry(list: string, name: string, url: string, [loginLeaf, login]: [string, string | undefined]): void {
  const refuse = (leaf: string, message: string): never => {
    throw new YangError('invalid-value', `${TELEMETRY}/${list}[name='${name}']/${leaf}`, message);
  };
  if (!isHttpUrl(url)) refuse('url', 'must be an http or https URL');
  if (/[^ -~]/.test(login ?? '')) refuse(loginLeaf, 'must be printable ASCII, since it goes in a header');
  if (list === 'influxdb' && !/^(ns?)?$/.test(new URL(url).searchParams.get('precision') ?? '')) {
    refuse('url', 'times are written in nanoseconds, so leave out "precision"');
  }
}

/** These are not patterns in the module, because a pattern's error would quote the secret. */
function check({ influxdb = [], webhook = [] }: Telemetry): void {
  for (const { name, url, token } of influxdb) checkEntry('influxdb', name, url, ['token', token]);
  for (const { name, url, authorization } of webhook)
    checkEntry('webhook', name, url, ['authorization', authorization]);
}

/** The configured sinks: InfluxDB servers and webhooks. */
@Injectable()
export class Outputs implements OnModuleInit {
  private lanes = new Map<string, Lane>();
  private influxdbs: Lane[] = [];
  private webhooks: { readonly config: Webhook; readonly lane: Lane }[] = [];

  constructor(
    private readonly datastore: Datastore,
    private readonly pipeline: Pipeline,
    private readonly mounts: Mounts,
  ) {}

  onModuleInit(): void {
    const { config } = this.datastore;
    config.check(TELEMETRY, ({ after }) => after && check(toJson(after) as Telemetry));
    config.onChange(TELEMETRY, () => this.configure());
    this.configure();

    this.pipeline.onEvent((messages, device, notification) => {
      for (const lane of this.influxdbs) for (const message of messages) lane.push(message);
      if (!notification) return;
      for (const { config, lane } of this.webhooks) {
        const wanted = config.notification?.some((name) => name === notification.name || name === notification.qname);
        if (wanted && isChosen(config.device, device)) for (const message of messages) lane.push(message);
      }
    });
    this.mounts.onStatus((status) => {
      if (status.isEcho) return;
      for (const { config, lane } of this.webhooks) {
        if (config['mount-status'] && isChosen(config.device, status.nodeId)) lane.push(mountNotice(status));
      }
    });
  }

  /** A sink that keeps its name keeps its spool, so mending its URL delivers what waited. */
  private configure(): void {
    const { influxdb = [], webhook = [] } = this.datastore.config.get<Telemetry>(TELEMETRY) ?? {};
    const old = this.lanes;
    this.lanes = new Map();
    const laneOf = (name: string, sink: Sink): Lane => {
      const lane = old.get(name) ?? this.pipeline.open(name, sink);
      lane.sink = sink;
      old.delete(name);
      this.lanes.set(name, lane);
      return lane;
    };
    this.influxdbs = influxdb.map((config) => laneOf(`influxdb-${config.name}`, new InfluxdbSink(config)));
    this.webhooks = webhook.map((config) => ({
      config,
      lane: laneOf(`webhook-${config.name}`, new WebhookSink(config)),
    }));
    for (const lane of old.values()) this.pipeline.discard(lane);
  }
}
