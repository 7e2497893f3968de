import type { Command } from 'commander';

export function addIndexer(program: Command): void {
  program
    .command('indexer')
    .description('move telemetry from Kafka into Elasticsearch; settings come from the environment')
    .action(async () => {
      const { runIndexer } = await import('#indexer');
      await runIndexer();
      process.exit(0);
    });
}
