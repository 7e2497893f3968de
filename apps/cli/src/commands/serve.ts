import type { Command } from 'commander';

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('run the controller; settings come from the environment')
    .action(async () => {
      const { serve } = await import('#controller');
      await serve();
      process.exit(0);
    });
}
