// Which accounts of a restored store must change, given what happened after its backup.
import type { AccountRow } from '../../platform/store/dialect.js';
import { type Account, isActiveAtSas } from '../accounts/account.js';
import { ID_KINDS, type Regulator } from '../accounts/rules.js';

/** An account as the backup has it, if it does, and as it was last seen. */
export interface Change {
  row?: AccountRow;
  last: Account;
}

export interface Plan {
  changes: Change[];
  /** Active in the backup, and nothing tells what became of them. */
  atRisk: AccountRow[];
}

/**
 * What an account becomes. Whatever took access away is carried over: a withdrawal, a suspension, and a new email
 * or identifier, under which the SAS's next withdrawal will come. `all` also carries what gave access, and names.
 */
export function carried({ row, last }: Change, all: boolean): Regulator & { suspended: boolean } {
  const { familyName, givenName } = all || !row ? last : row;
  return {
    active: isActiveAtSas(last) && (all || row?.active === true),
    suspended: last.suspended === true || (!all && row?.suspended === true),
    email: last.email,
    nationalId: last.nationalId,
    technicalId: last.technicalId,
    familyName,
    givenName,
  };
}

const namesOf = (account: Regulator & { environment: string }): string[] =>
  [...ID_KINDS, 'email' as const].flatMap((key) =>
    account[key] === null ? [] : JSON.stringify([account.environment, account[key]]),
  );

export function plan(rows: AccountRow[], later: Map<string, Account>): Plan {
  const ids = new Set(rows.map(({ id }) => id));
  const newcomers = [...later.values()].filter(({ id }) => !ids.has(id));
  // A gateway that ran on an empty database took each withdrawal for a new, inactive account. A suspension there counts too.
  const withdrawals = new Map(
    newcomers.flatMap((account) =>
      account.active ? [] : namesOf(account).map((name) => [name, account] as const),
    ),
  );
  const result: Plan = { changes: [], atRisk: [] };
  for (const row of rows) {
    const last = later.get(row.id);
    if (last && last.version >= row.version) {
      const shutOut = (row.active && !isActiveAtSas(last)) || (last.suspended && !row.suspended);
      if (last.version > row.version || shutOut) result.changes.push({ row, last });
    } else if (row.active) {
      const withdrawal = namesOf(row)
        .map((name) => withdrawals.get(name))
        .find((account) => account && new Date(account.createdAt) > row.updatedAt);
      const { id, email, nationalId, technicalId, version } = row;
      if (withdrawal)
        result.changes.push({ row, last: { ...withdrawal, id, email, nationalId, technicalId, version } });
      else result.atRisk.push(row);
    }
  }
  result.changes.push(...newcomers.map((last) => ({ last })));
  return result;
}
