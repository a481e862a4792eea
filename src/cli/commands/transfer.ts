import type { Command } from 'commander';
import { sqliteFile } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printLine, printTable } from '../print/terminal.js';

export function transferCommand(program: Command): void {
  program
    .command('transfer')
    .description('copy the SQLite store into an empty PostgreSQL database, once the gateway is stopped')
    .requiredOption('--to <url>', 'a postgresql:// URL; the password may be in $PGPASSWORD')
    .addOption(configOption())
    .addHelpText('after', examples('transfer --to postgresql://gateway@db.internal/gateway'))
    .action(async (options: ConfigOption & { to: string }, command: Command) => {
      // Not an argument parser: commander would quote the URL, password included. An @ after the host is a
      // password cut short, whose pieces would be taken for a port and a database, and quoted in an error.
      if (!/^postgres(ql)?:\/\/[^/?#]*([/?][^@#]*)?$/.test(options.to)) {
        command.error(
          'error: --to must be a postgresql:// URL, with any / ? # in its password percent-encoded.',
        );
      }
      const path = sqliteFile(options, 'Only a SQLite store can be transferred.');
      const { transfer } = await import('../../platform/store/transfer.js');
      const counts = Object.entries(await transfer(path, options.to));
      printTable(
        ['TABLE', 'ROWS'],
        counts.map(([table, rows]) => [table, String(rows)]),
      );
      printLine(`Set database to that URL and start the gateway. Then delete ${path}, which is unchanged.`);
    });
}
