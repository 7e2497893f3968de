#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { COMMANDS } from './commands/all.js';
import { describeFailure } from './failure.js';

const { version } = createRequire(import.meta.url)('daymark/package.json') as { version: string };

const program = new Command('daymark')
  .description('A model-driven SDN controller')
  .version(version)
  .exitOverride()
  .showHelpAfterError('(add --help for usage)');
for (const add of COMMANDS) add(program);

// A reader such as `head` may close the pipe early; that is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  process.stderr.write(`${describeFailure(error)}\n`, () => process.exit(1));
}
