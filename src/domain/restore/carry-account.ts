// Brings one account of a restored store forward, and tells the app in a version above any that it holds.
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { isActiveAtSas, nextVersion } from '../accounts/account.js';
import { erase, eraseLost } from '../accounts/erase.js';
import { ID_KINDS, type Regulator } from '../accounts/rules.js';
import { addSearchKeys } from '../accounts/search-keys.js';
import { announce, changeType, columnsOf } from '../accounts/versions.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { carried, type Change } from './plan.js';

/** `lost` was active when last seen, and is absent or inactive now: the SAS must send it again. */
export type Fate = 'erased' | 'withdrawn' | 'lost' | 'updated';

interface Carrying {
  at: Occasion;
  all: boolean;
  /** How many versions the app may hold beyond the last one seen. */
  margin: number;
}

/** Gives up what another account holds. Those that change have released theirs already. */
async function withoutConflicts(tx: Db, environment: string, wanted: Regulator): Promise<Regulator> {
  const isHeld = async (where: Partial<AccountRow>): Promise<boolean> =>
    (await tx.account.count({ where: { environment, ...where } })) > 0;
  const next = { ...wanted, active: wanted.active && !(await isHeld({ activeEmail: wanted.email })) };
  for (const kind of ID_KINDS)
    if (next[kind] !== null && (await isHeld({ [kind]: next[kind] }))) next[kind] = null;
  return next;
}

/** The store gets no such account, but the app has one, which no later withdrawal would reach. */
async function disown(tx: Db, { last }: Change, { at, margin }: Carrying): Promise<void> {
  const data = {
    ...last,
    operator: undefined,
    active: false,
    version: last.version + margin + 1,
    updatedAt: at.time.toISOString(),
  };
  const { id: accountId, email: person, version } = data;
  await recordEvents(tx, at, { type: 'account.deactivated', accountId, version, person, data });
}

async function rewrite(tx: Db, change: Change, { at, all, margin }: Carrying): Promise<AccountRow> {
  const { row, last } = change;
  const { id, environment } = last;
  const { suspended, ...wanted } = carried(change, all);
  const next = await withoutConflicts(tx, environment, wanted);
  const data = {
    ...columnsOf(next, at),
    suspended,
    imported: false,
    version: Math.max(last.version + margin + 1, row ? nextVersion(row) : 0),
    ...((!next.active || next.email !== row?.email) && { subjects: null }),
    ...(!next.active && { termsVersion: null, termsAcceptedAt: null }),
  };
  const create = { ...data, id, environment, createdAt: new Date(last.createdAt) };
  const saved = await tx.account.upsert({ where: { id }, create, update: data });
  await tx.searchKey.deleteMany({ where: { accountId: id } });
  await addSearchKeys(tx, [saved]);
  const type = row ? changeType(row, saved) : 'account.created';
  await announce(tx, next.active && !suspended ? type : 'account.deactivated', saved, at);
  return saved;
}

export async function carryAccount(tx: Db, change: Change, carrying: Carrying): Promise<Fate> {
  const { row, last } = change;
  if (row && last.erased) {
    const versionFloor = Math.max(last.version + carrying.margin, row.versionFloor ?? 0);
    await tx.account.update({ where: { id: row.id }, data: { versionFloor } });
    await erase(tx, { name: row.id, force: true }, carrying.at);
    return 'erased';
  }
  if (last.erased) {
    await eraseLost(tx, { ...last, version: last.version + carrying.margin + 1 }, carrying.at);
    return 'erased';
  }
  if (!row && last.active && !carrying.all) {
    await disown(tx, change, carrying);
    return 'lost';
  }
  const { active } = await rewrite(tx, change, carrying);
  return active ? 'updated' : isActiveAtSas(last) ? 'lost' : 'withdrawn';
}
