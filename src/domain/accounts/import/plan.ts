// What a file would change, worked out in memory.
import { randomUUID } from 'node:crypto';
import type { AccountRow } from '../../../platform/store/dialect.js';
import type { Occasion } from '../../events/events.js';
import { isActiveAtSas, nextVersion } from '../account.js';
import { changesOf } from '../provision.js';
import { identifiersOf, type Regulator, sameRegulator } from '../rules.js';
import { columnsOf } from '../versions.js';
import { judge, predates } from './judge.js';
import type { Known } from './known.js';
import { Register } from './register.js';
import type { ImportRow, Remark } from './row.js';

export interface ImportPlan {
  created: AccountRow[];
  /** By account: the columns that change. */
  updated: Map<string, Partial<AccountRow>>;
  unchanged: number;
  leftOut: Remark[];
  /** With any of these, nothing is written. */
  faults: Remark[];
  /** How many erased accounts the new ones could not be compared with: only their ids are left. */
  erasures: number;
}

/** Without its repeats. Two rows that differ about one person are a fault: nothing tells which is the later. */
function distinct(rows: ImportRow[], plan: ImportPlan): ImportRow[] {
  const firsts = new Map<string, ImportRow>();
  return rows.filter((row) => {
    const keys = identifiersOf(row.regulator).map(
      ({ kind, value }) => `${kind.replace('Id', ' id')} ${value}`,
    );
    if (row.id !== undefined) keys.push(`id ${row.id}`);
    const key = keys.find((other) => firsts.has(other));
    const first = firsts.get(key ?? '');
    if (!first) for (const other of keys) firsts.set(other, row);
    else if (sameRegulator(first.regulator, row.regulator) && first.suspended === row.suspended)
      plan.unchanged++;
    else
      plan.faults.push({
        place: row.place,
        text: `The ${key} is also on ${first.place}, with other values.`,
      });
    return !first;
  });
}

function newAccount(row: ImportRow, environment: string, known: Known, at: Occasion): AccountRow {
  const { id = randomUUID(), regulator, suspended, createdAt = at.time, updatedAt = at.time } = row;
  // A restore may have told the app that this account was lost.
  const told = known.versions.get(id)?.at(-1)?.version ?? 0;
  return {
    ...columnsOf(regulator, at),
    id,
    environment,
    suspended,
    createdAt,
    updatedAt,
    versionFloor: null,
    subjects: null,
    formerIds: null,
    ...((regulator.active && row.terms) || { termsVersion: null, termsAcceptedAt: null }),
    version: Math.max(row.version ?? 1, told + 1),
    imported: row.version === undefined,
  };
}

/** A file adds a suspension or terms, and never takes them away. */
function changes(
  row: ImportRow,
  found: AccountRow,
  next: Regulator,
  known: Known,
  at: Occasion,
): Partial<AccountRow> | undefined {
  const suspends =
    row.suspended && !found.suspended && !predates(row, found, known, (past) => past.suspended === true);
  const accepts =
    row.terms &&
    next.active &&
    found.termsVersion === null &&
    !predates(row, found, known, (past) => !isActiveAtSas(past));
  const same = sameRegulator(found, next);
  if (same && !suspends && !accepts) return undefined;
  return {
    ...(same ? { updatedAt: at.time } : changesOf(found, next, at)),
    ...(suspends && { suspended: true }),
    ...(accepts && row.terms),
    version: Math.max(nextVersion(found), row.id === found.id ? (row.version ?? 0) : 0),
  };
}

export function planImport(rows: ImportRow[], environment: string, known: Known, at: Occasion): ImportPlan {
  const plan: ImportPlan = {
    created: [],
    updated: new Map(),
    unchanged: 0,
    leftOut: [],
    faults: [],
    erasures: 0,
  };
  const register = new Register(known, environment);
  const isActive = ({ regulator }: ImportRow): boolean => regulator.active;
  const activeEmails = new Set(rows.filter(isActive).map(({ regulator }) => regulator.email));
  /** By account: the row that it was found or made for. */
  const places = new Map<string, string>();

  // Withdrawals first: they free emails.
  for (const row of distinct(rows, plan).sort((a, b) => Number(isActive(a)) - Number(isActive(b)))) {
    const { place } = row;
    const verdict = judge(row, { known, register, activeEmails });
    const { found } = verdict;
    if ('fault' in verdict) {
      const { fault, holder } = verdict;
      const text = holder ? `${fault}: ${places.get(holder.id) ?? `the account ${holder.id}`}.` : fault;
      plan.faults.push({ place, text });
    } else if ('next' in verdict && found && places.has(found.id)) {
      plan.faults.push({ place, text: `It is about the same account as ${places.get(found.id)}.` });
    } else if (found) {
      const change = changes(row, found, 'next' in verdict ? verdict.next : found, known, at);
      if (change) plan.updated.set(found.id, { ...plan.updated.get(found.id), ...change });
      if (change) register.put({ ...found, ...change });
      if ('next' in verdict) places.set(found.id, place);
      if ('next' in verdict && !change) plan.unchanged++;
    } else if ('next' in verdict) {
      const account = newAccount(row, environment, known, at);
      plan.created.push(account);
      if (account.active && row.version === undefined) plan.erasures = known.erased.size;
      register.put(account);
      places.set(account.id, place);
    }
    if ('leftOut' in verdict) plan.leftOut.push({ place, text: verdict.leftOut });
  }
  return plan;
}
