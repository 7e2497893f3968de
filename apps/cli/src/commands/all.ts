import type { Command } from 'commander';
import { addAdmin } from './admin.js';
import { addBackup } from './backup.js';
import { addChange, addDrift } from './change.js';
import { addDevices } from './devices.js';
import { addIndexer } from './indexer.js';
import { addServe } from './serve.js';
import { addSimulate } from './simulate.js';
import { addYang } from './yang.js';

/** Each adds its subcommand. A command imports what does its work only when it runs, so that the others start quickly. */
export const COMMANDS: readonly ((program: Command) => void)[] = [
  addServe,
  addIndexer,
  addSimulate,
  addDevices,
  addYang,
  addChange,
  addDrift,
  addAdmin,
  addBackup,
];
