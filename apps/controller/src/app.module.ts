import { type DynamicModule, Module, type Type } from '@nestjs/common';
import type { Class } from '#runtime';
import { HealthController } from './health.controller.js';

@Module({ controllers: [HealthController] })
export class AppModule {
  /** Each core service is ready before Nest starts, and any module can inject it by its class. */
  static with(services: readonly object[], features: readonly Class[]): DynamicModule {
    const providers = services.map((service) => ({ provide: service.constructor, useValue: service }));
    return { module: AppModule, global: true, imports: features as Type[], providers, exports: providers };
  }
}
