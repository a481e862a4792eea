import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { CarriedOver } from '../../domain/restore/carry-over.js';
import type { PastEvent } from '../../domain/restore/sequel.js';
import { loadConfig } from '../../platform/config/load.js';
import { explain, OperatorError } from '../../platform/errors.js';
import type { Salvage } from '../../platform/store/salvage.js';
import { openExistingStore, sqlitePath, type Store } from '../../platform/store/store.js';
import { counted } from '../../platform/text/words.js';
import { notEmpty, sqliteFile } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printCarriedOver } from '../print/carried-over.js';
import { printLine } from '../print/terminal.js';

interface Options extends ConfigOption {
  since?: string;
  all?: boolean;
}

async function readSince(file?: string): Promise<PastEvent[]> {
  if (file === undefined) return [];
  const { readExportedEvents } = await import('../../domain/restore/exported-events.js');
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new OperatorError(`--since: ${explain(error)}. Nothing was changed.`);
  }
  return readExportedEvents(file, bytes);
}

async function run(file: string | undefined, options: Options): Promise<void> {
  const config = loadConfig(options.config);
  const { database, app } = config;
  const exported = await readSince(options.since);
  const { sequelOfRestore } = await import('../../domain/restore/sequel.js');
  const { carryOver } = await import('../../domain/restore/carry-over.js');
  const { beginChain } = await import('../../domain/events/adopt.js');
  const time = new Date();
  async function amend(store: Store, replaced?: Salvage): Promise<[CarriedOver, string?]> {
    // The backup may be from before the chain.
    await beginChain(store.chainWith(config), time.getTime());
    const sequel = sequelOfRestore(exported, replaced);
    const settings = { all: options.all, webhooks: Boolean(app?.webhook) };
    return [await carryOver(store, sequel, { time }, settings), sequel.lastTime];
  }

  if (file === undefined) {
    const store = await openExistingStore(database, { upgrade: true });
    const carried = await amend(store).finally(() => store.close());
    return printCarriedOver(...carried);
  }
  const path = sqliteFile(
    options,
    'Restore it with pg_restore, then run "restore" with no file: see docs/operations.md.',
  );
  const { restore } = await import('../../platform/store/restore.js');
  const { accounts, lastEventId, kept, amended } = await restore(path, resolve(file), time, amend);
  printLine(`Restored ${counted(accounts, 'account')}, up to event ${lastEventId}.`);
  if (kept) printLine(`The replaced database is kept as ${kept}.`);
  printCarriedOver(...amended);
}

export function restoreCommand(program: Command): void {
  program
    .command('restore')
    .description('put a backup in place, and keep out whoever was withdrawn since; stop the gateway first')
    .argument('[file]', 'a file that "backup" wrote; none after pg_restore', notEmpty)
    .option('--since <file>', 'the output of "events --json" on the store that is replaced', notEmpty)
    .option('--all', 'also carry over new accounts, reactivations and names')
    .addOption(configOption())
    .addHelpText(
      'after',
      examples('restore /var/backups/sas-gateway-2027-01-04.db', 'restore --since events.json'),
    )
    .action((file: string | undefined, options: Options, command: Command) => {
      if ((file ?? options.since) === undefined && sqlitePath(loadConfig(options.config).database)) {
        command.error("error: missing required argument 'file'");
      }
      return run(file, options);
    });
}
