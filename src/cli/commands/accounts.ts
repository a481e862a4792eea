import { type Command, Option } from 'commander';
import { type Account, listAccounts } from '../../domain/accounts/account.js';
import { erase } from '../../domain/accounts/erase.js';
import { eventsAbout, inquire } from '../../domain/accounts/inquiry.js';
import {
  accountNamed,
  describeAccount,
  formerHolders,
  noSuchAccount,
  storedName,
} from '../../domain/accounts/lookup.js';
import { unlink } from '../../domain/accounts/unlink.js';
import { latestTrail } from '../../domain/events/trail.js';
import { accountsOf, type Config } from '../../platform/config/schema.js';
import { explain, OperatorError } from '../../platform/errors.js';
import type { Store } from '../../platform/store/store.js';
import { notEmpty, withStore } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { eventLayout, printInquiry } from '../print/inquiry.js';
import {
  counted,
  type FormatOptions,
  type Layout,
  pagesOf,
  printList,
  withFormats,
} from '../print/listing.js';
import { printJson, printLine } from '../print/terminal.js';

interface Options extends ConfigOption, FormatOptions {
  environment?: string;
  active?: boolean;
  inactive?: boolean;
  force?: boolean;
}

const RECENT_EVENTS = 15;
/** An erasure reads every event once. */
const ERASURE_LIMIT_MS = 120_000;

const layout: Layout<Account> = {
  table: {
    ID: ({ id }) => id,
    ENVIRONMENT: ({ environment }) => environment,
    STATE: ({ active }) => (active ? 'active' : 'withdrawn'),
    EMAIL: ({ email }) => email,
    NAME: ({ givenName, familyName }) => `${givenName} ${familyName}`,
    IDENTIFIER: ({ nationalId, technicalId }) => nationalId ?? technicalId,
  },
  csv: [
    ...(['id', 'environment', 'active', 'email', 'familyName', 'givenName', 'nationalId'] as const),
    ...(['technicalId', 'version', 'termsVersion', 'termsAcceptedAt', 'createdAt', 'updatedAt'] as const),
  ],
  empty: 'No account matches.',
};

/** A misspelt environment would look like one with no accounts. One that left the configuration keeps its own. */
async function readEnvironment(store: Store, config: Config, name?: string): Promise<string | undefined> {
  if (name === undefined) return undefined;
  if (Object.hasOwn(config.sas, name)) return accountsOf(config, name);
  if (await store.read((db) => db.account.findFirst({ where: { environment: name } }))) return name;
  throw new OperatorError(`There is no environment ${name}. Use ${Object.keys(config.sas).join(', ')}.`);
}

function list(store: Store, options: Options): Promise<void> {
  const where = { environment: options.environment, active: options.inactive ? false : options.active };
  const pages = pagesOf<Account, string>((page) => store.read((db) => listAccounts(db, where, page)));
  return printList(pages, layout, options);
}

async function show(store: Store, { environment, json }: Options, name: string): Promise<void> {
  const account = await store.read((db) => accountNamed(db, name, environment));
  const accounts = account ? [account] : [];
  const inquiry = await store.read((db) => inquire(db, name, account && accounts));
  const events = await store.read((db) => latestTrail(db, eventsAbout(name, accounts), RECENT_EVENTS));
  if (json) {
    const { formerAccounts, loginRefusal, provisioningRefusal } = inquiry;
    const state = account ? inquiry.accounts[0] : null;
    printJson({ account: state, formerAccounts, loginRefusal, provisioningRefusal, events });
  } else {
    await printList([events], eventLayout);
    printInquiry(name, inquiry);
  }
  if (!account && events.length === 0) process.exitCode = 1;
}

async function unlinkAccount(store: Store, { environment }: Options, name: string): Promise<void> {
  const { id, sessions } = await store.write(async (tx) => {
    const account = await accountNamed(tx, name, environment);
    if (!account) throw noSuchAccount(name, environment);
    return { id: account.id, ...(await unlink(tx, account, { time: new Date() })) };
  });
  printLine(`Unlinked ${id} and ended ${counted(sessions, 'session')}. The next login pins it again.`);
}

async function erasePerson(store: Store, { environment, force }: Options, name: string): Promise<void> {
  const { accountId, events, sessions, appointments, unreported } = await store.write(
    (tx) => erase(tx, { name, environment, force }, { time: new Date() }),
    ERASURE_LIMIT_MS,
  );
  const found = accountId !== null || events > 0;
  const what = `${accountId === null ? '' : `the account ${accountId} and `}${counted(events, 'event')}`;
  if (found) printLine(`Erased ${what}, and ended ${counted(sessions, 'session')}.`);
  if (appointments) {
    const lost = unreported ? ` The SAS will never get the last version of ${unreported} of them.` : '';
    printLine(`Erased ${counted(appointments, 'appointment')}.${lost}`);
  }
  for (const account of await store.read((db) => formerHolders(db, storedName(name)))) {
    printLine(`This email stays in the history of an account that had it: ${describeAccount(account)}`);
  }
  // Even when nothing was found, so that a second run finishes what the first could not.
  try {
    await store.scrub();
  } catch (error) {
    throw new OperatorError(
      `The database's files may still hold deleted rows: ${explain(error)}. Run this command again.`,
    );
  }
  if (!found) throw noSuchAccount(name, environment);
}

export function accountsCommand(program: Command): void {
  const accounts = program
    .command('accounts')
    .description('list, show, unlink or erase accounts')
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
    .addOption(new Option('--inactive', 'only withdrawn accounts').conflicts('active'));
  add('show', 'helene.martin@samu.example', show)
    .description("show an account's state, its latest events and what it was last refused")
    .option('--json', 'print JSON');
  add('unlink', 'helene.martin@samu.example', unlinkAccount).description(
    'forget which SAS user an account is pinned to, and end its sessions',
  );
  add('erase', '810000000001 --environment sas-prod', erasePerson)
    .description("erase a person's account and history, for good")
    .option('--force', 'even if the account is active, or has appointments that the SAS has yet to get');
}
