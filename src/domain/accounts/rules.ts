export type IdKind = 'technicalId' | 'nationalId';

/** Technical first: the order in which a body's identifiers are looked up. */
export const ID_KINDS: readonly IdKind[] = ['technicalId', 'nationalId'];

export interface Identifier {
  kind: IdKind;
  value: string;
}

/** What the SAS says of a regulator. */
export interface Regulator {
  nationalId: string | null;
  technicalId: string | null;
  active: boolean;
  email: string;
  familyName: string;
  givenName: string;
}

export interface AccountRequest {
  body: Regulator;
  /** A PUT has one; a POST has none. */
  criterion?: Identifier;
  duplicateCreate: 'replay' | 'reject';
}

export type Decision<A> = { found: A | undefined } & (
  | { refusal: 'already-exists' | 'identifier-in-use' | 'email-in-use'; holder: A }
  | {
      refusal?: undefined;
      next: Regulator;
      /** Inactive accounts that give up an identifier, each with what it becomes. */
      donors: [donor: A, next: Regulator][];
    }
);

function otherKind(kind: IdKind): IdKind {
  return kind === 'nationalId' ? 'technicalId' : 'nationalId';
}

export function identifiersOf(regulator: Regulator): Identifier[] {
  return ID_KINDS.flatMap((kind) => (regulator[kind] === null ? [] : { kind, value: regulator[kind] }));
}

export function sameRegulator(a: Regulator, b: Regulator): boolean {
  return ([...ID_KINDS, 'active', 'email', 'familyName', 'givenName'] as const).every(
    (key) => a[key] === b[key],
  );
}

/**
 * The first that applies:
 * 1. the holder of the criterion;
 * 2. the holder of an identifier in the body, if its email is the body's or this is a withdrawal;
 * 3. the account with the body's email that holds the criterion's value under the other system;
 * 4. for a withdrawal, the active account with the body's email: login goes by email, so access must end.
 */
function find<A extends Regulator>({ body, criterion }: AccountRequest, accounts: A[]): A | undefined {
  const holderOf = ({ kind, value }: Identifier): A | undefined => accounts.find((a) => a[kind] === value);
  const hasEmail = (account?: A): boolean => account?.email === body.email;
  const withdrawal = !body.active;
  return (
    (criterion && holderOf(criterion)) ??
    identifiersOf(body)
      .map(holderOf)
      .find((holder) => holder && (withdrawal || hasEmail(holder))) ??
    (criterion && accounts.find((a) => hasEmail(a) && a[otherKind(criterion.kind)] === criterion.value)) ??
    accounts.find((account) => withdrawal && account.active && hasEmail(account))
  );
}

/**
 * An identifier in the body replaces the account's. The other system's stays, so that a late message under it
 * still finds the account, except that a national criterion with no national id in the body is released.
 */
function mergeIdentifiers({ body, criterion }: AccountRequest, found?: Regulator): Pick<Regulator, IdKind> {
  const released = criterion?.kind === 'nationalId' && criterion.value === found?.nationalId;
  return {
    technicalId: body.technicalId ?? found?.technicalId ?? null,
    nationalId: body.nationalId ?? (released ? null : (found?.nationalId ?? null)),
  };
}

/** What a request does, given at least the accounts of its environment that hold its identifiers or email. */
export function decide<A extends Regulator>(request: AccountRequest, accounts: A[]): Decision<A> {
  const { body } = request;
  const found = find(request, accounts);
  const others = accounts.filter((account) => account !== found);
  const holders = others.filter((other) =>
    identifiersOf(body).some(({ kind, value }) => other[kind] === value),
  );
  const next = { ...body, ...mergeIdentifiers(request, found) };

  // A withdrawal is never refused. In a conflict, all identifiers stay where they are.
  if (!body.active) {
    const kept = found && holders.length > 0 ? found : next;
    return {
      found,
      next: { ...body, nationalId: kept.nationalId, technicalId: kept.technicalId },
      donors: [],
    };
  }
  if (found?.active && !request.criterion && request.duplicateCreate === 'reject') {
    return { found, refusal: 'already-exists', holder: found };
  }
  const identifierHolder = holders.find((holder) => holder.active);
  if (identifierHolder) return { found, refusal: 'identifier-in-use', holder: identifierHolder };
  const emailHolder = others.find((other) => other.active && other.email === body.email);
  if (emailHolder) return { found, refusal: 'email-in-use', holder: emailHolder };

  const donors = holders.map((donor): [A, Regulator] => {
    const { active, email, familyName, givenName } = donor;
    const left = (kind: IdKind): string | null => (donor[kind] === body[kind] ? null : donor[kind]);
    const ids = { nationalId: left('nationalId'), technicalId: left('technicalId') };
    return [donor, { active, email, familyName, givenName, ...ids }];
  });
  return { found, next, donors };
}
