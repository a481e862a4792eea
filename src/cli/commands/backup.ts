import { resolve } from 'node:path';
import type { Command } from 'commander';
import { counted } from '../../platform/text/words.js';
import { notEmpty, sqliteFile } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printLine } from '../print/terminal.js';

export function backupCommand(program: Command): void {
  program
    .command('backup')
    .description('copy the SQLite store, while the gateway runs, and verify the copy')
    .argument('<file>', 'a file that does not exist yet', notEmpty)
    .addOption(configOption())
    .addHelpText('after', examples('backup /var/backups/sas-gateway-2027-01-04.db'))
    .action(async (file: string, options: ConfigOption) => {
      const path = sqliteFile(options, 'Back it up with pg_dump --format=custom: see docs/operations.md.');
      const { backUp } = await import('../../platform/store/backup.js');
      const { accounts, lastEventId } = backUp(path, resolve(file));
      printLine(`Wrote and verified ${file}: ${counted(accounts, 'account')}, up to event ${lastEventId}.`);
    });
}
