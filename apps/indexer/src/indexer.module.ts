import { type BeforeApplicationShutdown, type DynamicModule, Module } from '@nestjs/common';
import { Health } from '#runtime';
import { Indexer } from '#telemetry';
import { HealthController } from './health.controller.js';

@Module({ controllers: [HealthController] })
export class IndexerModule implements BeforeApplicationShutdown {
  private readonly stopped = new AbortController();
  private running: Promise<void> | undefined;

  constructor(private readonly indexer: Indexer) {}

  static with(indexer: Indexer, health: Health): DynamicModule {
    const providers = [
      { provide: Indexer, useValue: indexer },
      { provide: Health, useValue: health },
    ];
    return { module: IndexerModule, providers };
  }

  /** Settles only when the application is closed, or for a fault of ours. */
  run(): Promise<void> {
    return (this.running ??= this.indexer.run(this.stopped.signal));
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopped.abort();
    await this.running;
  }
}
