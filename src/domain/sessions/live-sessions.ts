import { isRecent } from '../../platform/clock.js';
import { singleFlight } from '../../platform/job.js';
import { checkSession, type LiveSession } from './check.js';
import type { SessionServices } from './session.js';
import { hashToken } from './tokens.js';

/** How far behind other processes an answer may be. The promise is one second. */
const MAX_LAG_MS = 500;
const EVENTS_PER_READ = 500;

type Lookup = Parameters<typeof checkSession>[1];

/**
 * The session check, which stands in front of every page, from memory.
 *
 * Whatever ends or changes a session writes an event. So before it answers, the cache reads the new events and
 * forgets what they touch: always after a write by this process, and at least every 500 ms for the others.
 * If it cannot read them, it does not answer.
 */
export class LiveSessions {
  /** By cookie, which is hexadecimal, or by `id <session id>`. */
  private readonly known = new Map<string, LiveSession>();
  private readonly loading = new Map<string, Promise<LiveSession | undefined>>();
  private lastEventId: number | undefined;
  /** Rises whenever something is forgotten. A read that was under way at that moment may be out of date. */
  private generation = 0;
  private caughtUp = { time: -Infinity, writes: -1 };

  constructor(private readonly services: SessionServices) {}

  byCookie(cookie: string): Promise<LiveSession | undefined> {
    return this.find(cookie, () => ({ cookieHash: hashToken(cookie) }));
  }

  /** What `byCookie` would give, when that takes no reading. Undefined does not mean that the session has ended. */
  atHand(cookie: string): LiveSession | undefined {
    const { store, clock } = this.services;
    const now = clock();
    return !store.failing && this.isCaughtUp(store.writes, now) ? this.cached(cookie, now) : undefined;
  }

  byId(id: string): Promise<LiveSession | undefined> {
    return this.find(`id ${id}`, () => ({ id }));
  }

  private isCaughtUp(writes: number, now: number): boolean {
    return this.caughtUp.writes >= writes && isRecent(this.caughtUp.time, now, MAX_LAG_MS);
  }

  private cached(key: string, now: number): LiveSession | undefined {
    const session = this.known.get(key);
    return session && now < session.recheckAt ? session : undefined;
  }

  private async find(key: string, lookup: () => Lookup): Promise<LiveSession | undefined> {
    const { store, clock } = this.services;
    // A database that takes no writes takes no withdrawal either.
    if (store.failing) await store.probe();
    const [arrival, writes] = [clock(), store.writes];
    // A pass already under way may have begun too early to count. The one after it cannot have.
    for (let pass = 0; pass < 2 && !this.isCaughtUp(writes, clock()); pass++) await this.catchUp();

    // For the same reason, a load under way is waited for, and only what it left in the cache is believed.
    for (;;) {
      const session = this.cached(key, arrival);
      if (session) return session;
      const underWay = this.loading.get(key);
      if (!underWay) return this.load(key, lookup());
      await underWay;
    }
  }

  private load(key: string, where: Lookup): Promise<LiveSession | undefined> {
    const { generation } = this;
    this.known.delete(key);
    const loading = checkSession(this.services, where)
      .then((session) => {
        if (session && generation === this.generation) this.known.set(key, session);
        return session;
      })
      .finally(() => this.loading.delete(key));
    this.loading.set(key, loading);
    return loading;
  }

  private readonly catchUp = singleFlight(async (): Promise<void> => {
    const { store, clock } = this.services;
    const began = { time: clock(), writes: store.writes };
    const after = this.lastEventId;
    // If this read fails, the next one starts afresh: the database that comes back may be a restored one.
    this.lastEventId = undefined;
    const events = await store.read((db) =>
      db.event.findMany({
        where: { id: { gt: after ?? 0 } },
        orderBy: { id: 'desc' },
        take: after === undefined ? 1 : EVENTS_PER_READ,
        select: { id: true, accountId: true, sessionId: true },
      }),
    );
    const everything = after === undefined || events.length === EVENTS_PER_READ;
    if (everything || events.length > 0) {
      const touched = new Set(events.flatMap(({ accountId, sessionId }) => sessionId ?? accountId ?? []));
      this.generation++;
      for (const [key, { identity, recheckAt }] of this.known) {
        const changed = touched.has(identity.sessionId) || touched.has(identity.accountId ?? '');
        if (everything || changed || recheckAt <= began.time) this.known.delete(key);
      }
    }
    this.lastEventId = events[0]?.id ?? after ?? 0;
    this.caughtUp = began;
  });
}
