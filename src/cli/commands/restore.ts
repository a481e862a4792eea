import { resolve } from 'node:path';
import type { Command } from 'commander';
import { notEmpty, sqliteFile } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { counted } from '../print/listing.js';
import { printLine } from '../print/terminal.js';

export function restoreCommand(program: Command): void {
  program
    .command('restore')
    .description('put a backup in place of the SQLite store, once the gateway is stopped')
    .argument('<file>', 'a file that "backup" wrote', notEmpty)
    .addOption(configOption())
    .addHelpText('after', examples('restore /var/backups/sas-gateway-2027-01-04.db'))
    .action(async (file: string, options: ConfigOption) => {
      const path = sqliteFile(options, 'Restore it with pg_restore: see docs/operations.md.');
      const { restore } = await import('../../platform/store/restore.js');
      const { accounts, lastEventId, kept, revived } = restore(path, resolve(file), new Date());
      printLine(`Restored ${counted(accounts, 'account')}, up to event ${lastEventId}. Users log in again.`);
      if (kept) printLine(`The replaced database is kept as ${kept}.`);
      printLine(`Event ids above ${lastEventId} will be used again: set readers of the feed back to it.`);
      printLine(
        'What the SAS sent after the backup is lost, withdrawals included. Ask ANS to send it again.',
      );
      if (revived?.length)
        printLine('These accounts were withdrawn or erased after the backup, and are back:');
      for (const id of revived ?? []) printLine(`  ${id}`);
    });
}
