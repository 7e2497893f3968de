import { performance } from 'node:perf_hooks';
import { Injectable } from '@nestjs/common';
import { Cluster } from '#database';
import { Datastore } from '#datastore';
import { Mounts } from '#mounts';
import { Health, HttpServer } from '#runtime';
import { Collector } from '../collect/collector.js';
import type { LaneStatus } from '../pipeline/lane.js';
import { Pipeline } from '../pipeline/pipeline.js';

const STATUSES = ['connecting', 'connected', 'unable-to-connect'];

/** A name that ends in `_total` is a counter's. With a label, there is a value for each of its values. */
type Figure = [name: string, help: string, value: number | { label: string; values: Iterable<[string, number]> }];

/** The controller's own figures. They are gathered when asked for, so they cost an unscraped controller nothing. */
@Injectable()
export class OwnMetrics {
  private readonly responses = new Map<number, number>();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly collector: Collector,
    private readonly mounts: Mounts,
    private readonly datastore: Datastore,
    private readonly health: Health,
    private readonly cluster: Cluster,
    http: HttpServer,
  ) {
    const { responses } = this;
    function count(this: { statusCode: number }): void {
      responses.set(this.statusCode, (responses.get(this.statusCode) ?? 0) + 1);
    }
    http.fastify.server.prependListener('request', (_request, response) => response.on('finish', count));
  }

  async text(): Promise<string> {
    const { Counter, Gauge, Registry } = await import('prom-client');
    const registry = new Registry();
    for (const [name, help, value] of [...processFigures(), ...this.controllerFigures(), ...this.pipelineFigures()]) {
      const options = { name, help, labelNames: typeof value === 'number' ? [] : [value.label], registers: [registry] };
      const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
      if (typeof value === 'number') metric.inc(value);
      else for (const [label, each] of value.values) metric.inc({ [value.label]: label }, each);
    }
    return registry.metrics();
  }

  private controllerFigures(): Figure[] {
    const statuses = this.mounts.allStatuses();
    const devices = STATUSES.map((name): [string, number] => [name, statuses.filter((s) => s.status === name).length]);
    const parts = Object.entries(this.health.report().details);
    const up = parts.map(([part, { status }]): [string, number] => [part, +(status === 'up')]);
    const codes = [...this.responses].map(([code, count]): [string, number] => [`${code}`, count]);
    return [
      ['daymark_up', 'Whether a part of the controller works.', { label: 'part', values: up }],
      ['daymark_replicas', 'Controllers that share the database.', this.cluster.members.length],
      ['daymark_mounts', 'Devices by connection status.', { label: 'status', values: devices }],
      ['daymark_datastore_revision', 'Rises with every commit.', this.datastore.config.revision],
      ['daymark_http_responses_total', 'Responses by status code.', { label: 'code', values: codes }],
    ];
  }

  private pipelineFigures(): Figure[] {
    const { counts, lanes, recent } = this.pipeline;
    const sinks = lanes.map((lane) => lane.status(false));
    const bySink = (figure: (sink: LaneStatus) => number): Figure[2] => ({
      label: 'sink',
      values: sinks.map((sink) => [sink.name, figure(sink)]),
    });
    const figures: Figure[] = [
      ['devices', 'Devices that are collected from.', this.collector.devices.length],
      ['failing_tasks', 'Subscriptions and polls that fail.', this.collector.problems.length],
      ['events_total', 'Messages taken from devices.', counts.events],
      ['samples_total', 'Leaves in those messages.', counts.samples],
      ['untracked_samples_total', 'Samples whose series is past the limit of this page.', recent.untracked],
      ['sink_up', 'Whether a sink takes messages.', bySink(({ status }) => +(status === 'up'))],
      ['spool_bytes', 'What waits for a sink.', bySink(({ waitingBytes }) => waitingBytes)],
      ['delivered_total', 'Messages that a sink took.', bySink(({ delivered }) => delivered)],
      ['dropped_total', 'Messages that did not fit in the spool.', bySink(({ dropped }) => dropped)],
      ['refused_total', 'Messages that a sink refused for good.', bySink(({ refused }) => refused)],
    ];
    return figures.map(([name, help, value]) => [`daymark_telemetry_${name}`, help, value]);
  }
}

/** prom-client's own set samples the event loop every 10 ms, and has names that promtool refuses. */
function processFigures(): Figure[] {
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  const busyMs = performance.eventLoopUtilization().active;
  return [
    ['process_cpu_seconds_total', 'User and system CPU time.', (user + system) / 1e6],
    ['process_resident_memory_bytes', 'Resident memory.', rss],
    ['process_start_time_seconds', 'When the process started, since the epoch.', performance.timeOrigin / 1000],
    ['nodejs_heap_size_used_bytes', 'The JavaScript heap in use.', heapUsed],
    ['nodejs_eventloop_busy_seconds_total', 'Time that the event loop was not idle.', busyMs / 1000],
  ];
}
