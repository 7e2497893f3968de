#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { COMMANDS } from './commands/all.js';
import { describeFailure } from './failure.js';

const program = new Command('daymark')
  .description('A model-driven SDN controller')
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
