import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Health, integerSetting, Logs, Settings, StartupError } from '#runtime';
import { Indexer, readTelemetrySettings } from '#telemetry';
import { IndexerModule } from './indexer.module.js';

/** Leaving the group politely is worth only this much: nothing is committed before it is indexed. */
const STOP_MS = 5000;

/** Runs the indexer as a program, and returns once SIGTERM or SIGINT has stopped it. */
export async function runIndexer(): Promise<void> {
  const signalled = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const settings = new Settings();
  const { DAYMARK_INDEXER_PORT: port } = settings.read({ DAYMARK_INDEXER_PORT: integerSetting(0, 65_535, 0) });
  const { kafka, elasticsearch, ...rest } = readTelemetrySettings(settings);
  if (!kafka || !elasticsearch) throw new StartupError('the indexer needs KAFKA_BROKERS and ELASTICSEARCH_URL');
  const log = (await Logs.open(settings)).of('indexer');
  process.on('unhandledRejection', (err) => log.error({ err }, 'a background task failed'));

  const health = new Health();
  const module = IndexerModule.with(new Indexer({ ...rest, kafka, elasticsearch }, health, log), health);
  const app = await NestFactory.create(module, new FastifyAdapter(), { logger: false, abortOnError: false });
  await app.init();
  if (port) {
    await app.listen(port, settings.host).catch((cause: NodeJS.ErrnoException) => {
      throw new StartupError(`cannot listen on port ${port} (${cause.code}); check DAYMARK_INDEXER_PORT`, { cause });
    });
  }
  const running = app.get(IndexerModule).run();
  process.stdout.write(`ready: indexing from Kafka into ${elasticsearch.url}\n`);
  log.info({ signal: await Promise.race([signalled, running]) }, 'stopping');
  await Promise.race([app.close(), sleep(STOP_MS)]);
}
