import type { Command } from 'commander';

/** Each adds its subcommand. A command imports what does its work only when it runs, so that the others start quickly. */
export const COMMANDS: readonly ((program: Command) => void)[] = [];
