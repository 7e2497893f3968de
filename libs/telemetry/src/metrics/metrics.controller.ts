import { Controller, Get, Req, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Access } from '#datastore';
import { Mounts } from '#mounts';
import { contextOf } from '#runtime';
import { Pipeline } from '../pipeline/pipeline.js';
import { Rights } from '../query/rights.js';
import { deviceMetrics } from './device-metrics.js';
import { OwnMetrics } from './own-metrics.js';

@Controller('metrics')
export class MetricsController {
  constructor(
    private readonly own: OwnMetrics,
    private readonly pipeline: Pipeline,
    private readonly access: Access,
    private readonly mounts: Mounts,
  ) {}

  /** A device that is not connected here has no values, so that Prometheus sees its series end. */
  @Get()
  async scrape(@Req() request: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    const rights = new Rights(this.access, this.mounts, contextOf(request));
    const readings = this.mounts
      .list()
      .filter(({ isLocal }) => isLocal)
      .flatMap(({ nodeId }) => [...this.pipeline.recent.latest(nodeId)]);
    const devices = deviceMetrics(readings.filter(({ series }) => rights.mayRead(series)));
    await reply.type('text/plain; version=0.0.4; charset=utf-8').send((await this.own.text()) + devices);
  }
}
