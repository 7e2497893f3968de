import type { Command } from 'commander';

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('run the controller; settings come from the environment')
    .option('--demo', 'also run a simulated network, and mount it')
    .action(async ({ demo }: { demo?: boolean }) => {
      (await import('#postgres')).prepareDatabaseServer();
      const { serve } = await import('#controller');
      await serve({ modules: demo ? [(await import('../demo/demo.module.js')).DemoModule] : [] });
      process.exit(0);
    });
}
