import type { Db } from '../../platform/store/dialect.js';

/** Anyone can begin a login, and bring back a callback, so no more than this many are kept. */
const MAX_ATTEMPTS = 20_000;
/** Counting reads them all, so room is made for this many at a time. */
export const BATCH = 100;

const ANONYMOUS = { stage: { in: ['provider', 'exchange', 'answered'] } };

/** After attempt `id` is saved. The expired give way, then the oldest of the addresses that hold the most. */
export async function makeRoom(tx: Db, id: number, now: Date, limit = MAX_ATTEMPTS): Promise<void> {
  if (id % BATCH !== 0) return;
  let excess = (await tx.loginAttempt.count({ where: ANONYMOUS })) + BATCH - limit;
  if (excess > 0) excess -= (await tx.loginAttempt.deleteMany({ where: { expiresAt: { lte: now } } })).count;

  while (excess > 0) {
    const holders = await tx.loginAttempt.groupBy({
      by: ['network'],
      where: ANONYMOUS,
      _count: { id: true },
      orderBy: [{ _count: { id: 'desc' } }, { _min: { id: 'asc' } }],
      take: BATCH,
    });
    const most = holders[0]?._count.id;
    if (most === undefined) return;
    const heaviest = holders
      .filter(({ _count }) => _count.id >= 0.9 * most)
      .map(({ network }) => ({ network }));
    const oldest = await tx.loginAttempt.findMany({
      where: { ...ANONYMOUS, OR: heaviest },
      orderBy: { id: 'asc' },
      take: Math.min(excess, BATCH, Math.ceil(most / 2) * heaviest.length),
      select: { id: true },
    });
    await tx.loginAttempt.deleteMany({ where: { id: { in: oldest.map((row) => row.id) } } });
    excess -= oldest.length;
  }
}
