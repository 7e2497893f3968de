import type { Command } from 'commander';

export function addBackup(program: Command): void {
  program
    .command('backup')
    .description("save the controller's database, running or not; give it the controller's settings")
    .argument('<file>')
    .option('--without-key', "leave out the data folder's secret key, which a restore will then need from you")
    .action(async (file: string, flags: { withoutKey?: boolean }) => {
      const { rows, hasKey } = await (await import('#controller')).backup(file, flags);
      const key = hasKey
        ? 'It holds the secret key: guard it like the passwords themselves.'
        : 'It is useless without the secret key: keep that too.';
      process.stdout.write(`Saved ${rows} rows to ${file}. ${key}\n`);
    });
  program
    .command('restore')
    .description('put a backup into the database of a controller that is stopped')
    .argument('<file>')
    .option('--force', 'replace what the database holds')
    .option('--skip-unknown', "leave out tables that are not Daymark's own")
    .action(async (file: string, flags: { force?: boolean; skipUnknown?: boolean }) => {
      const { rows, time, hasKey } = await (await import('#controller')).restore(file, flags);
      process.stdout.write(
        `Restored ${rows} rows, as of ${time}.${hasKey ? '' : ' Start the controller with the secret key of that time.'}\n`,
      );
    });
}
