import { randomUUID } from 'node:crypto';
import { type Clock, SECOND } from '../../platform/clock.js';
import type { Db } from '../../platform/store/dialect.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import type { Store } from '../../platform/store/store.js';

const TERM = 8 * SECOND;
const RENEW_AFTER = 2 * SECOND;
/** The holder stops this long before others may start, which allows for clocks that differ. */
const MARGIN = 2 * SECOND;

interface Holding {
  holder: string;
  until: number;
}

/** The right to send to a destination, which one replica has at a time. A killed holder's lease runs out by itself. */
export class Lease {
  private readonly holder = randomUUID();
  private until = -Infinity;
  private lapse = new AbortController();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly key: string,
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  /** Takes or renews it. Gives a signal that aborts when it lapses, or undefined if another replica has it. */
  async hold(): Promise<AbortSignal | undefined> {
    if (this.clock() < this.until - TERM + RENEW_AFTER && !this.lapse.signal.aborted)
      return this.lapse.signal;
    if (await this.store.read((db) => this.isTaken(db))) return undefined;
    const until = await this.store.write(async (tx) => {
      if (await this.isTaken(tx)) return undefined;
      const holding: Holding = { holder: this.holder, until: this.clock() + TERM };
      await putSetting(tx, this.key, holding);
      return holding.until;
    });
    if (until === undefined) return undefined;

    this.until = until;
    if (this.lapse.signal.aborted) this.lapse = new AbortController();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.giveUp(), until - MARGIN - this.clock());
    return this.lapse.signal;
  }

  /** Stops what is being sent under it. */
  giveUp(): void {
    clearTimeout(this.timer);
    this.lapse.abort(new Error('this replica stopped sending'));
  }

  /** Lets another replica take over at once. */
  async release(): Promise<void> {
    this.giveUp();
    if (this.clock() >= this.until) return;
    await this.store.write(async (tx) => {
      if (!(await this.isTaken(tx))) await tx.setting.deleteMany({ where: { key: this.key } });
    });
  }

  private async isTaken(db: Db): Promise<boolean> {
    const holding = await getSetting<Holding>(db, this.key);
    return holding !== undefined && holding.holder !== this.holder && this.clock() < holding.until;
  }
}
