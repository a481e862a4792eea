import { type Command, Option } from 'commander';
import { notEmpty, withStore } from '../operating.js';
import { configOption, examples } from '../options.js';
import { withFormats } from '../print/listing.js';
import { erasePerson, resumeAccount, suspendAccount, unlinkAccount } from './accounts/act.js';
import { importCommand } from './accounts/import.js';
import { type Options, readEnvironment } from './accounts/options.js';
import { list, show } from './accounts/read.js';

export function accountsCommand(program: Command): void {
  const accounts = program
    .command('accounts')
    .description('list, show, suspend, resume, unlink, erase or import accounts')
    .addHelpText('after', examples('accounts show helene.martin@samu.example'));

  function add(name: string, example: string, act: typeof show): Command {
    const command = accounts
      .command(name)
      .option('--environment <name>', 'only in this SAS environment', notEmpty)
      .addOption(configOption())
      .addHelpText('after', examples(`accounts ${name} ${example}`));
    if (act !== list) command.argument('<account>', 'its id, email, national id or technical id', notEmpty);
    return command.action(() => {
      const options = command.opts<Options>();
      return withStore(options, async (store, config) => {
        const environment = await readEnvironment(store, config, options.environment);
        await act(store, { ...options, environment }, command.args[0] ?? '');
      });
    });
  }

  withFormats(add('list', '--active --csv > regulators.csv', list))
    .description('list accounts')
    .option('--active', 'only active accounts')
    .addOption(new Option('--inactive', 'only withdrawn or suspended accounts').conflicts('active'))
    .option('--suspended', 'only suspended accounts')
    .option('--search <words>', 'by name or email, ignoring case and accents', notEmpty);
  add('show', 'helene.martin@samu.example', show)
    .description("show an account's state, its latest events and what it was last refused")
    .option('--json', 'print JSON');
  add('suspend', 'helene.martin@samu.example', suspendAccount).description(
    'block an account and end its sessions; no push from the SAS lifts it',
  );
  add('resume', 'helene.martin@samu.example', resumeAccount).description('lift a suspension');
  add('unlink', 'helene.martin@samu.example', unlinkAccount).description(
    'forget which SAS user an account is pinned to, and end its sessions',
  );
  add('erase', '810000000001 --environment sas-prod', erasePerson)
    .description("erase a person's account and history, for good")
    .option('--force', 'even if the account is active, or has appointments that the SAS has yet to get');
  importCommand(accounts);
}
