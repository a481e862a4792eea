import { randomUUID } from 'node:crypto';
import { Fault } from '../../platform/errors.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { type EventType, type Occasion, recordEvents } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import { type Account, type AccountFilter, nextVersion, presentAccount } from './account.js';
import { type AccountRequest, decide, ID_KINDS, type Regulator, sameRegulator } from './rules.js';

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

/** Every account that the rules could need. Each branch names the environment, so that each uses an index. */
function readCandidates(tx: Db, { environment, body, criterion }: Provisioning): Promise<AccountRow[]> {
  const byIdentifier = ID_KINDS.flatMap((kind) =>
    [...new Set([body[kind], criterion?.value])].flatMap((value) =>
      value ? { environment, [kind]: value } : [],
    ),
  );
  return tx.account.findMany({ where: { OR: [...byIdentifier, { environment, activeEmail: body.email }] } });
}

export async function announce(tx: Db, type: EventType, row: AccountRow, at: Occasion): Promise<Account> {
  const account = presentAccount(row);
  await recordEvents(tx, at, {
    type,
    accountId: row.id,
    version: row.version,
    person: row.email,
    data: account,
  });
  return account;
}

export const columnsOf = (
  next: Regulator,
  at: Occasion,
): Regulator & Pick<AccountRow, 'activeEmail' | 'updatedAt'> => ({
  ...next,
  activeEmail: next.active ? next.email : null,
  updatedAt: at.time,
});

async function create(tx: Db, environment: string, next: Regulator, at: Occasion): Promise<Account> {
  const data = { ...columnsOf(next, at), id: randomUUID(), environment, version: 1, createdAt: at.time };
  return announce(tx, 'account.created', await tx.account.create({ data }), at);
}

async function update(tx: Db, before: AccountRow, next: Regulator, at: Occasion): Promise<Account> {
  if (sameRegulator(before, next)) return presentAccount(before);
  const { id } = before;
  const deactivated = before.active && !next.active;
  const emailChanged = before.email !== next.email;
  const data = {
    ...columnsOf(next, at),
    version: nextVersion(before),
    ...((deactivated || emailChanged) && { subjects: null }),
    ...(deactivated && { termsVersion: null, termsAcceptedAt: null }),
  };
  // SQLite rewrites the index of every column that is set, changed or not.
  const changed = Object.entries(data).filter(
    ([column, value]) => value !== before[column as keyof AccountRow],
  );
  await tx.account.updateMany({ where: { id }, data: Object.fromEntries(changed) });

  const toggled = next.active ? 'account.reactivated' : 'account.deactivated';
  const type = before.active === next.active ? 'account.updated' : toggled;
  const account = await announce(tx, type, { ...before, ...data }, at);
  if (deactivated) await endSessions(tx, { accountId: id }, 'account-deactivated', at);
  else if (emailChanged) await endSessions(tx, { accountId: id }, 'email-changed', at);
  // Sessions without the role were linked by the national id, which now names someone else or no one.
  else if (before.nationalId !== null && before.nationalId !== next.nationalId) {
    await endSessions(tx, { accountId: id, role: null }, 'national-id-changed', at);
  }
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

    const decision = decide(request, await readCandidates(tx, request));
    const { found } = decision;
    checkVersion(request, found);
    if (decision.refusal) {
      const { refusal, holder } = decision;
      throw new Fault(refusal, `${REFUSALS[refusal]}: Practitioner/${holder.id}.`, {
        accountId: found?.id,
        person: request.body.email,
      });
    }
    for (const [donor, next] of decision.donors) await update(tx, donor, next, at);
    return found
      ? { account: await update(tx, found, decision.next, at), created: false }
      : { account: await create(tx, request.environment, decision.next, at), created: true };
  });
}
