import { type Command, InvalidArgumentError } from 'commander';
import type { ImportFlags } from '../devices/import.js';
import type { ListFlags } from '../devices/list.js';

export function seconds(text: string): number {
  if (!/^\d{1,5}$/.test(text)) throw new InvalidArgumentError('Expected a whole number of seconds.');
  return Number(text);
}

/** The options of a command that calls a running controller. */
export function withRemote(command: Command): Command {
  return command
    .option('--url <url>', 'the controller; by default DAYMARK_URL, or else the one on this machine')
    .option(
      '--user <name>',
      'whom to log in as, with the password in DAYMARK_PASSWORD; by default DAYMARK_USER, or admin',
    );
}

export function addDevices(program: Command): void {
  const devices = program.command('devices').description("mount and list a running controller's devices");
  withRemote(devices.command('import'))
    .description('mount the devices of an inventory')
    .argument('<file>', 'CSV with a header row, or JSON; - for standard input')
    .option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1250')
    .option('--wait <seconds>', 'how long to wait for the devices to connect', seconds, 60)
    .option('--dry-run', 'print what was read, and mount nothing')
    .action(async (file: string, flags: ImportFlags) => {
      const { importDevices } = await import('../devices/import.js');
      process.exitCode = (await importDevices(file, flags)) ? 0 : 1;
    });
  withRemote(devices.command('list'))
    .description('show each device and whether it is connected')
    .option('--json', 'print JSON')
    .action(async (flags: ListFlags) => {
      const { listDevices } = await import('../devices/list.js');
      await listDevices(flags);
    });
}
