import type { Command } from 'commander';
import { stateOf } from '../../../domain/accounts/account.js';
import type { ImportRow, Remark } from '../../../domain/accounts/import/row.js';
import { accountsOf, type Config } from '../../../platform/config/schema.js';
import { OperatorError } from '../../../platform/errors.js';
import type { Store } from '../../../platform/store/store.js';
import { counted } from '../../../platform/text/words.js';
import { noSuchEnvironment, notEmpty, withStore } from '../../operating.js';
import { byOperator } from '../../operator.js';
import { type ConfigOption, configOption, examples } from '../../options.js';
import { printable, printLine, printTable } from '../../print/terminal.js';

interface Options extends ConfigOption {
  environment: string;
  dryRun?: boolean;
  encoding?: string;
}

const PREVIEW = 10;
const { compare } = new Intl.Collator('en', { numeric: true });

const linesOf = (remarks: Remark[]): string[] =>
  remarks
    .toSorted((a, b) => compare(a.place, b.place))
    .map(({ place, text }) => printable(`  ${place}: ${text}`));

function preview(rows: ImportRow[]): void {
  printTable(
    ['STATE', 'FAMILY NAME', 'GIVEN NAME', 'EMAIL', 'NATIONAL ID', 'TECHNICAL ID'],
    rows.slice(0, PREVIEW).map(({ regulator, suspended }) => {
      const { active, familyName, givenName, email, nationalId, technicalId } = regulator;
      return [
        stateOf({ active, suspended }),
        familyName,
        givenName,
        email,
        nationalId ?? '-',
        technicalId ?? '-',
      ];
    }),
  );
  if (rows.length > PREVIEW) printLine(`… and ${rows.length - PREVIEW} more.`);
}

/** A line at each tenth, which suits a log as well as a terminal. */
function progress(): (step: string, done: number, total: number) => void {
  let last = '';
  return (step, done, total) => {
    const mark = `${step} ${Math.floor((10 * done) / total)}`;
    if (mark !== last && (done < total || last !== '')) console.error(`${step} ${done} of ${total}`);
    if (done < total) last = mark;
  };
}

async function importFile(store: Store, config: Config, path: string, options: Options): Promise<void> {
  const { environment: name, dryRun, encoding } = options;
  if (!Object.hasOwn(config.sas, name)) throw noSuchEnvironment(name, config);
  const environment = accountsOf(config, name);
  const { readAccounts } = await import('../../../tools/import/read-accounts.js');
  const { importAccounts } = await import('../../../domain/accounts/import/import.js');

  const file = readAccounts(path, [name, environment], encoding);
  for (const note of file.notes) console.error('%s', printable(note));
  // With a bad row the others are still judged, so that one run names every fault.
  const settings = { environment, dryRun: dryRun === true || file.faults.length > 0, onProgress: progress() };
  const { created, updated, unchanged, leftOut, faults, erasures } = await importAccounts(
    store,
    file.rows,
    settings,
    byOperator(),
  );
  const refused = linesOf([...file.faults, ...faults]);
  if (refused.length > 0) {
    throw new OperatorError(
      [`${path} has ${counted(refused.length, 'fault')}. Nothing was written.`, ...refused].join('\n'),
    );
  }
  if (erasures > 0) {
    console.error(
      `Nothing is left of ${counted(erasures, 'erased account')} to compare the file with. ` +
        'If it lists someone who was withdrawn and erased, it brings them back.',
    );
  }
  if (dryRun) preview(file.rows);
  if (leftOut.length > 0) ['Left out:', ...linesOf(leftOut)].forEach((line) => printLine(line));
  const counts = `${created.length} created, ${updated.size} updated, ${unchanged} unchanged, ${leftOut.length} left out`;
  printLine(`${counted(file.rows.length, 'row')} for ${environment}: ${counts}.`);
  if (dryRun) printLine('This was a dry run. Nothing was written.');
}

export function importCommand(accounts: Command): void {
  accounts
    .command('import')
    .description('load existing accounts, all or none')
    .argument('<file>', 'CSV, the JSON of "accounts list", or FHIR Practitioners', notEmpty)
    .requiredOption('--environment <name>', 'the SAS environment that they belong to', notEmpty)
    .option('--dry-run', 'show how the file is read and what would change, and write nothing')
    .option('--encoding <charset>', 'for a file that is neither Unicode nor Windows-1252', notEmpty)
    .addOption(configOption())
    .addHelpText('after', examples('accounts import regulateurs.csv --environment sas-prod --dry-run'))
    .action((path: string, options: Options) =>
      withStore(options, (store, config) => importFile(store, config, path, options)),
    );
}
