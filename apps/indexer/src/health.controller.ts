import { Controller, Get, HttpException, HttpStatus } from '@nestjs/common';
import { Health, type HealthReport } from '#runtime';
import { Indexer } from '#telemetry';

@Controller('health')
export class HealthController {
  constructor(
    private readonly health: Health,
    private readonly indexer: Indexer,
  ) {}

  @Get('live')
  live(): { status: 'ok' } {
    return { status: 'ok' };
  }

  @Get('ready')
  ready(): HealthReport & { documents: Indexer['counts'] } {
    const report = { ...this.health.report(), documents: this.indexer.counts };
    if (report.status === 'error') throw new HttpException(report, HttpStatus.SERVICE_UNAVAILABLE);
    return report;
  }
}
