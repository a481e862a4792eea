// Loads an editor's existing accounts, all or none. The write lock is held only to store what is already decided.
import { setTimeout as delay } from 'node:timers/promises';
import { MINUTE } from '../../../platform/clock.js';
import {
  batchesOf,
  deleteRows,
  insert,
  type Insertion,
  insertionOf,
  ROWS_PER_STATEMENT,
} from '../../../platform/store/bulk.js';
import type { AccountRow, Db } from '../../../platform/store/dialect.js';
import type { Store } from '../../../platform/store/store.js';
import { appendEvents } from '../../events/chain.js';
import { eventRows, type EventType, type Occasion } from '../../events/events.js';
import { endOutdatedSessions } from '../provision.js';
import { addSearchKeys, indexAccounts } from '../search-keys.js';
import { namesOf, shutOut } from '../suspension.js';
import { changeType, versionEvent } from '../versions.js';
import { Known } from './known.js';
import { type ImportPlan, planImport } from './plan.js';
import type { ImportRow } from './row.js';

const BATCH = 900;
const LIMIT_MS = 30 * MINUTE;
/** Longer than a writer waits between two tries at SQLite's lock. */
const GIVE_WAY_MS = 40;

interface Importing {
  environment: string;
  dryRun?: boolean;
  onProgress?(step: 'Writing' | 'Indexing', done: number, total: number): void;
}

type Change = [before: AccountRow, after: AccountRow];

/** Deletes the rows that change, to be inserted again: one statement then does for many. */
async function takeOut(tx: Db, updated: ImportPlan['updated']): Promise<Change[]> {
  const changes: Change[] = [];
  for (const id of batchesOf([...updated.keys()], BATCH)) {
    // Read again: a login pins an account, and accepts its terms, with no new version.
    for (const row of await tx.account.findMany({ where: { id: { in: id } } }))
      changes.push([row, { ...row, ...updated.get(row.id) }]);
    await deleteRows(tx, 'Account', { id });
    await deleteRows(tx, 'SearchKey', { accountId: id });
  }
  return changes;
}

interface Batch {
  accounts: Insertion;
  events: ReturnType<typeof eventRows>;
}

interface Work {
  store: Store;
  options: Importing;
  at: Occasion;
}

function pack(versions: [EventType, AccountRow][], { store, at }: Work): Batch[] {
  return [...batchesOf(versions, ROWS_PER_STATEMENT)].map((batch) => ({
    accounts: insertionOf(
      store.dialectName,
      'Account',
      batch.map(([, row]) => row),
    ),
    events: eventRows(
      at,
      batch.map(([type, row]) => versionEvent(type, row)),
    ),
  }));
}

/** In the order of their ids, rows fill the indexes page by page. */
function packCreated({ created }: ImportPlan, work: Work): Batch[] {
  return pack(
    created.toSorted((a, b) => (a.id < b.id ? -1 : 1)).map((row) => ['account.created', row]),
    work,
  );
}

async function write(tx: Db, { created, updated }: ImportPlan, packed: Batch[], work: Work): Promise<void> {
  const { options, at } = work;
  const changes = await takeOut(tx, updated);
  const changed = pack(
    changes.map(([before, row]) => [changeType(before, row), row]),
    work,
  );
  let done = 0;
  for (const { accounts, events } of [...changed, ...packed]) {
    await insert(tx, accounts);
    await appendEvents(tx, events);
    options.onProgress?.('Writing', (done += events.length), changes.length + created.length);
  }
  const online = new Set((await tx.session.groupBy({ by: ['accountId'] })).map(({ accountId }) => accountId));
  for (const [before, after] of changes) {
    if (online.has(after.id) || (after.suspended && online.has(null)))
      await endOutdatedSessions(tx, before, after, at);
  }
  for (const row of created) if (row.suspended && online.has(null)) await shutOut(tx, row, at);
}

/** Search keys are most of the rows to write, and nobody's access needs them: they follow in short transactions. */
async function index(store: Store, { created, updated }: ImportPlan, options: Importing): Promise<void> {
  const ids = [...updated.keys(), ...created.map(({ id }) => id)].sort();
  let done = 0;
  for (const batch of batchesOf(ids, BATCH)) {
    await delay(GIVE_WAY_MS);
    await store.write(async (tx) => {
      const select = { id: true, email: true, familyName: true, givenName: true };
      await addSearchKeys(tx, await tx.account.findMany({ where: { id: { in: batch } }, select }));
    });
    options.onProgress?.('Indexing', (done += batch.length), ids.length);
  }
  await indexAccounts(store, () => delay(GIVE_WAY_MS));
}

/** Gives what was done or, with `dryRun` or a fault, what would have been. */
export async function importAccounts(
  store: Store,
  rows: ImportRow[],
  options: Importing,
  at: Occasion,
): Promise<ImportPlan> {
  const known = new Known();
  await known.load((query) => store.read(query));
  const draft = planImport(rows, options.environment, known, at);
  if (options.dryRun || draft.faults.length > 0) return draft;

  const work = { store, options, at };
  const packed = packCreated(draft, work);
  const named = new Set(rows.flatMap(({ id, regulator }) => [id, ...namesOf(regulator)]));
  const plan = await store.write(async (tx) => {
    const changed = await known.catchUp(tx);
    const final = [...changed].some((name) => named.has(name))
      ? planImport(rows, options.environment, known, at)
      : draft;
    if (final.faults.length === 0)
      await write(tx, final, final === draft ? packed : packCreated(final, work), work);
    return final;
  }, LIMIT_MS);
  if (plan.faults.length === 0) await index(store, plan, options);
  return plan;
}
