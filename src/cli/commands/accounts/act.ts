import { erase } from '../../../domain/accounts/erase.js';
import {
  accountNamed,
  describeAccount,
  formerHolders,
  noSuchAccount,
  storedName,
} from '../../../domain/accounts/lookup.js';
import { resume, suspend } from '../../../domain/accounts/suspension.js';
import { unlink } from '../../../domain/accounts/unlink.js';
import type { Occasion } from '../../../domain/events/events.js';
import { explain, OperatorError } from '../../../platform/errors.js';
import type { AccountRow, Db } from '../../../platform/store/dialect.js';
import type { Store } from '../../../platform/store/store.js';
import { counted } from '../../../platform/text/words.js';
import { byOperator } from '../../operator.js';
import { printLine } from '../../print/terminal.js';
import type { Options } from './options.js';

/** An erasure reads every event once. */
const ERASURE_LIMIT_MS = 120_000;

function actOn<Result>(
  store: Store,
  { environment }: Options,
  name: string,
  act: (tx: Db, account: AccountRow, at: Occasion) => Promise<Result>,
): Promise<Result & { id: string }> {
  return store.write(async (tx) => {
    const account = await accountNamed(tx, name, environment);
    if (!account) throw noSuchAccount(name, environment);
    return { id: account.id, ...(await act(tx, account, byOperator())) };
  });
}

export async function unlinkAccount(store: Store, options: Options, name: string): Promise<void> {
  const { id, sessions } = await actOn(store, options, name, unlink);
  printLine(`Unlinked ${id} and ended ${counted(sessions, 'session')}. The next login pins it again.`);
}

export async function suspendAccount(store: Store, options: Options, name: string): Promise<void> {
  const { id, changed, sessions } = await actOn(store, options, name, suspend);
  if (!changed) return printLine(`${id} is already suspended.`);
  printLine(`Suspended ${id} and ended ${counted(sessions, 'session')}. Only "accounts resume" lifts it.`);
}

export async function resumeAccount(store: Store, options: Options, name: string): Promise<void> {
  const { id, changed, account } = await actOn(store, options, name, resume);
  const state = account.active ? 'It can log in.' : 'It cannot log in: the SAS has withdrawn it.';
  printLine(changed ? `Resumed ${id}. ${state}` : `${id} is not suspended. ${state}`);
}

export async function erasePerson(
  store: Store,
  { environment, force }: Options,
  name: string,
): Promise<void> {
  const { accountId, events, sessions, appointments, unreported } = await store.write(
    (tx) => erase(tx, { name, environment, force }, byOperator()),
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
