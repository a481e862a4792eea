import { randomUUID } from 'node:crypto';
import { Fault } from '../../platform/errors.js';
import { selectRows, updateRow } from '../../platform/store/bulk.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import type { Occasion } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import { type Account, type AccountFilter, nextVersion, presentAccount } from './account.js';
import { type AccountRequest, decide, ID_KINDS, type Regulator, sameRegulator } from './rules.js';
import { addSearchKeys, updateSearchKeys } from './search-keys.js';
import { inheritsSuspension, shutOut } from './suspension.js';
import { announce, changeType, columnsOf } from './versions.js';

export interface Provisioning extends AccountRequest {
  environment: string;
  /** Go ahead only if the account exists at one of these versions. */
  ifVersion?: number[] | 'any';
  /** Go ahead only if it does not. */
  unlessVersion?: number[] | 'any';
  /** Change nothing if an account matches. */
  unless?: AccountFilter;
}

export interface Provisioned {
  account: Account;
  created: boolean;
}

const REFUSALS = {
  'already-exists': 'This account already exists',
  'identifier-in-use': 'Another active account holds this identifier',
  'email-in-use': 'Another active account holds this email',
};

/**
 * Every account that the rules could need, or that a suspension could come from: a value may be held under either
 * system. Each branch names the environment, so that each uses an index.
 */
function readCandidates(tx: Db, { environment, body, criterion }: Provisioning): Promise<AccountRow[]> {
  const byIdentifier = ID_KINDS.flatMap((kind) =>
    [...new Set([body.nationalId, body.technicalId, criterion?.value])].flatMap((value) =>
      value ? { environment, [kind]: value } : [],
    ),
  );
  return selectRows(tx, 'Account', [...byIdentifier, { environment, email: body.email }]);
}

async function create(
  tx: Db,
  environment: string,
  next: Regulator,
  suspended: boolean,
  at: Occasion,
): Promise<Account> {
  const fresh = { id: randomUUID(), environment, version: 1, createdAt: at.time, suspended };
  const row = await tx.account.create({ data: { ...columnsOf(next, at), ...fresh } });
  await addSearchKeys(tx, [row]);
  if (suspended) await shutOut(tx, row, at);
  return announce(tx, 'account.created', row, at);
}

/** The columns that change when an account becomes `next`. */
export function changesOf(before: AccountRow, next: Regulator, at: Occasion): Partial<AccountRow> {
  const deactivated = before.active && !next.active;
  return {
    ...columnsOf(next, at),
    version: nextVersion(before),
    ...((deactivated || before.email !== next.email) && { subjects: null }),
    ...(deactivated && { termsVersion: null, termsAcceptedAt: null }),
  };
}

/** Ends the sessions that a change of the account leaves without ground. */
export async function endOutdatedSessions(
  tx: Db,
  before: AccountRow,
  after: AccountRow,
  at: Occasion,
): Promise<void> {
  const accountId = before.id;
  if (before.active && !after.active) await endSessions(tx, { accountId }, 'account-deactivated', at);
  else if (after.suspended && !before.suspended) await shutOut(tx, after, at);
  else if (before.email !== after.email) await endSessions(tx, { accountId }, 'email-changed', at);
  // Sessions without the role were linked by the national id, which now names someone else or no one.
  else if (before.nationalId !== null && before.nationalId !== after.nationalId) {
    await endSessions(tx, { accountId, role: null }, 'national-id-changed', at);
  }
}

async function update(
  tx: Db,
  before: AccountRow,
  next: Regulator,
  suspended: boolean,
  at: Occasion,
): Promise<Account> {
  if (sameRegulator(before, next)) return presentAccount(before);
  const after = { ...before, ...changesOf(before, next, at), suspended, imported: false };
  // SQLite rewrites the index of every column that is set, changed or not.
  const changed = Object.entries(after).filter(
    ([column, value]) => value !== before[column as keyof AccountRow],
  );
  await updateRow(tx, 'Account', before.id, Object.fromEntries(changed));
  await updateSearchKeys(tx, before, after);
  const account = await announce(tx, changeType(before, after), after, at);
  await endOutdatedSessions(tx, before, after, at);
  return account;
}

function checkVersion({ ifVersion, unlessVersion }: Provisioning, found?: AccountRow): void {
  const isAt = (versions: number[] | 'any'): boolean =>
    found !== undefined && (versions === 'any' || versions.includes(found.version));
  const failed =
    ifVersion && !isAt(ifVersion) ? 'If-Match' : unlessVersion && isAt(unlessVersion) && 'If-None-Match';
  if (!failed) return;
  const state = found ? `the account is at version ${found.version}` : 'there is no such account';
  throw new Fault('precondition-failed', `${failed} does not hold: ${state}.`);
}

async function findExisting(tx: Db, { environment, unless }: Provisioning): Promise<AccountRow | undefined> {
  if (!unless) return undefined;
  const [match, second] = await tx.account.findMany({ where: { ...unless, environment }, take: 2 });
  if (second) throw new Fault('precondition-failed', 'If-None-Exist matches several accounts.');
  return match;
}

/** Applies one request from the SAS. The change, its events and the end of its sessions commit together. */
export function provision(store: Store, request: Provisioning, at: Occasion): Promise<Provisioned> {
  return store.write(async (tx) => {
    const existing = await findExisting(tx, request);
    if (existing) return { account: presentAccount(existing), created: false };

    const candidates = await readCandidates(tx, request);
    const decision = decide(request, candidates);
    const { found } = decision;
    checkVersion(request, found);
    if (decision.refusal) {
      const { refusal, holder } = decision;
      throw new Fault(refusal, `${REFUSALS[refusal]}: Practitioner/${holder.id}.`, {
        accountId: found?.id,
        person: request.body.email,
      });
    }
    for (const [donor, next] of decision.donors) await update(tx, donor, next, donor.suspended, at);
    const suspended = found?.suspended === true || inheritsSuspension(found, decision.next, candidates);
    return found
      ? { account: await update(tx, found, decision.next, suspended, at), created: false }
      : { account: await create(tx, request.environment, decision.next, suspended, at), created: true };
  });
}
