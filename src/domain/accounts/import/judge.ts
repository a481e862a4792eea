// One row is a push from the SAS, except that it may be older than what the SAS has said here.
import type { AccountRow } from '../../../platform/store/dialect.js';
import { type Account, isActiveAtSas } from '../account.js';
import { decide, ID_KINDS, identifiersOf, type Regulator, sameRegulator } from '../rules.js';
import { namesOf } from '../suspension.js';
import type { Known } from './known.js';
import type { Register } from './register.js';
import type { ImportRow } from './row.js';

interface Ground {
  known: Known;
  register: Register;
  /** Those of the file's active rows. */
  activeEmails: Set<string>;
}

export type Verdict = { found?: AccountRow } & (
  { next: Regulator } | { leftOut: string } | { fault: string; holder?: AccountRow }
);

/** Whether the account has been through a change that this row predates. */
export function predates(
  row: ImportRow,
  found: AccountRow,
  known: Known,
  shows: (past: Account) => boolean,
): boolean {
  if (row.id === found.id && row.version !== undefined && row.version !== found.version)
    return row.version < found.version;
  return (known.versions.get(found.id) ?? []).some((past) => past.version < found.version && shows(past));
}

/** Access goes by email and identifier, so a file never replaces those that the SAS gave. */
function isOutdated(row: ImportRow, found: AccountRow, next: Regulator, known: Known): boolean {
  if (sameRegulator(found, next) || (found.imported && row.version === undefined)) return false;
  const isNewerExport = row.id === found.id && (row.version ?? 0) > found.version;
  const replaces = (key: keyof Regulator): boolean => found[key] !== null && found[key] !== next[key];
  if (!isNewerExport && !found.imported && ([...ID_KINDS, 'email'] as const).some(replaces)) return true;
  const renamed = replaces('familyName') || replaces('givenName');
  return predates(row, found, known, (past) =>
    next.active
      ? renamed && past.familyName === next.familyName && past.givenName === next.givenName
      : !isActiveAtSas(past),
  );
}

function decideRow(
  row: ImportRow,
  { register, activeEmails }: Ground,
): ReturnType<typeof decide<AccountRow>> {
  const body = row.regulator;
  const own = register.get(row.id);
  // Beside an active account, a list may keep a withdrawn one that had the same email.
  const besideActive = !body.active && (row.id !== undefined || activeEmails.has(body.email));
  const near = register
    .near(body)
    .filter((other) => !besideActive || identifiersOf(body).some(({ kind, value }) => other[kind] === value));
  const identifiers = identifiersOf(own ?? body);
  const criterion =
    identifiers.find(({ kind, value }) => near.some((other) => other[kind] === value)) ?? identifiers[0];
  const decision = decide({ body, criterion, duplicateCreate: 'replay' }, own ? [own, ...near] : near);
  return { ...decision, found: own ?? decision.found };
}

const withdrawal = (id: string): string =>
  `The account ${id} is withdrawn, and only the SAS can reactivate someone.`;

export function judge(row: ImportRow, ground: Ground): Verdict {
  const { known, register } = ground;
  const { regulator: body, id = '' } = row;
  if (row.id !== undefined && known.erased.has(id)) return { leftOut: `The account ${id} was erased.` };
  const elsewhere = register.get(id) ? undefined : known.accounts.get(id);
  if (elsewhere) return { fault: `The id ${id} is that of an account of ${elsewhere.environment}.` };

  const decision = decideRow(row, ground);
  const { found } = decision;
  if (body.active) {
    const held = found?.active ? namesOf(found) : [];
    const name = namesOf(body).find((other) => !held.includes(other) && register.withdrawn.has(other));
    const withdrawn = found?.active === false ? found.id : register.withdrawn.get(name ?? '');
    if (withdrawn) return { found, leftOut: withdrawal(withdrawn) };
  }
  if (found?.active === false) return { found, next: found };

  const former = identifiersOf(body).find(({ value }) => !found && register.everHeld.has(value));
  if (former) {
    const holder = register.everHeld.get(former.value);
    return { leftOut: `${former.value} is or was an identifier of the account ${holder}.` };
  }
  if (found && isOutdated(row, found, decision.refusal ? body : decision.next, known)) {
    return { found, leftOut: `The account ${found.id} (${found.email}) keeps what the SAS last said of it.` };
  }
  if (!decision.refusal) {
    // One that this same file withdraws.
    const [donor] = decision.donors[0] ?? [];
    return donor ? { found, leftOut: withdrawal(donor.id) } : { found, next: decision.next };
  }
  const what = decision.refusal === 'email-in-use' ? `the email ${body.email}` : 'one of its identifiers';
  return { fault: `Another active account holds ${what} (${decision.refusal})`, holder: decision.holder };
}
