// An old file or appointment may name someone by an identifier that they no longer have, so those outlive their events.
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { type Account, historyOf } from './account.js';
import { type Identifier, identifiersOf, type Regulator } from './rules.js';

/** A technical id, as ANS's FAQ tells it from a national one. */
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export const valuesOf = (regulator: Regulator): string[] =>
  identifiersOf(regulator).map(({ value }) => value);

export const formerIdsOf = ({ formerIds }: AccountRow): string[] => JSON.parse(formerIds ?? '[]') as string[];

/** The national id, or else the technical one. For an account that has given up both, the last that it had. */
export async function lastIdentifierOf(db: Db, row: AccountRow): Promise<Identifier | undefined> {
  const own = identifiersOf(row).at(-1);
  if (own) return own;
  return [
    ...formerIdsOf(row).map((value): Identifier => ({
      kind: UUID.test(value) ? 'technicalId' : 'nationalId',
      value,
    })),
    ...(await historyOf(db, row.id)).flatMap(identifiersOf),
  ].at(-1);
}

/** Call it before these events are deleted. */
export async function keepFormerIds(tx: Db, eventIds: number[]): Promise<void> {
  const events = await tx.event.findMany({
    where: { id: { in: eventIds }, version: { not: null } },
    orderBy: { id: 'asc' },
  });
  const rows = await tx.account.findMany({
    where: { id: { in: events.flatMap(({ accountId }) => accountId ?? []) } },
  });
  for (const row of rows) {
    const [kept, held] = [formerIdsOf(row), valuesOf(row)];
    const lost = events
      .filter(({ accountId }) => accountId === row.id)
      .flatMap(({ data }) => valuesOf(JSON.parse(data) as Account))
      .filter((value) => !held.includes(value) && !kept.includes(value));
    if (lost.length === 0) continue;
    const formerIds = JSON.stringify([...new Set([...kept, ...lost])]);
    await tx.account.updateMany({ where: { id: row.id }, data: { formerIds } });
  }
}
