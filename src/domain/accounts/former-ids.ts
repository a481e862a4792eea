// An old file may name someone by an identifier that they no longer have, so those outlive their events.
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Account } from './account.js';
import { identifiersOf, type Regulator } from './rules.js';

export const valuesOf = (regulator: Regulator): string[] =>
  identifiersOf(regulator).map(({ value }) => value);

export const formerIdsOf = ({ formerIds }: AccountRow): string[] => JSON.parse(formerIds ?? '[]') as string[];

/** Call it before these events are deleted. */
export async function keepFormerIds(tx: Db, eventIds: number[]): Promise<void> {
  const events = await tx.event.findMany({ where: { id: { in: eventIds }, version: { not: null } } });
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
