import { Injectable, Module } from '@nestjs/common';
import { type Call, Datastore, Feature, Targets } from 'daymark';
import { YangError } from 'daymark/yang';
import { apiPath, fromJson } from 'daymark/yang-data';
import type { Added, AddInput, AddOutput, ClearOutput, Memory } from './model.generated.js';

@Injectable()
class Calculator {
  private additions = 0;

  constructor(
    private readonly datastore: Datastore,
    private readonly targets: Targets,
  ) {
    datastore.operations.handle('calculator:add', (input: AddInput, call) => this.add(input, call));
    datastore.operations.handle('/calculator:calculator/memory/clear', (_input, call) => this.clear(call));
    datastore.state.provide('/calculator:calculator/additions', () => this.additions);
  }

  private async add({ a, b, memory }: AddInput, call: Call): Promise<AddOutput> {
    const sum = a + b;
    const limit = this.datastore.config.get<number>('/calculator:calculator/limit') ?? Infinity;
    if (sum > limit) throw new YangError('invalid-value', '', `${sum} is over the limit of ${limit}`);
    await this.store({ name: memory!, sum }, call);
    this.additions++;
    const requestId = call.headers?.['x-request-id']?.toString();
    this.datastore.notifications.publish<Added>('calculator:added', {
      sum,
      user: call.caller.id,
      'request-id': requestId,
    });
    return { sum };
  }

  private async clear(call: Call): Promise<ClearOutput> {
    const { name, sum } = this.datastore.config.get<Memory>(call.path)!;
    await this.store({ name, sum: 0 }, call);
    return { was: sum };
  }

  /** Through `Targets` the write is the caller's: policies apply, and the audit log has it. */
  private async store(memory: Memory, call: Call): Promise<void> {
    const path = this.datastore.path(apiPath`/calculator:calculator/memory=${memory.name}`);
    const node = fromJson(path.at(-1)!.schema, memory);
    await this.targets.open().edit({ edits: [{ operation: 'replace', path, node }] }, call);
  }
}

/** The folder of models is found from the one that the app is started in. */
@Feature({ models: ['yang'] })
@Module({ providers: [Calculator] })
export class CalculatorModule {}
