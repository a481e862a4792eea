// What the store knows of accounts, held in memory so that a file can be judged without the write lock.
import { batchesOf } from '../../../platform/store/bulk.js';
import type { AccountRow, Db } from '../../../platform/store/dialect.js';
import type { Account } from '../account.js';
import { formerIdsOf } from '../former-ids.js';
import { namesOf } from '../suspension.js';

const PAGE = 900;

export class Known {
  readonly accounts = new Map<string, AccountRow>();
  /** Each account's versions, as far back as its events are kept. */
  readonly versions = new Map<string, Account[]>();
  readonly erased = new Set<string>();
  private lastEvent = 0;

  /** Events first: what changes while the accounts are read is then left for `catchUp`. */
  async load(read: <T>(query: (db: Db) => Promise<T>) => Promise<T>): Promise<void> {
    while ((await read((db) => this.readEvents(db))).length > 0);
    for (let after: string | undefined = ''; after !== undefined;) {
      const where: { id: { gt: string } } = { id: { gt: after } };
      const rows = await read((db) => db.account.findMany({ where, orderBy: { id: 'asc' }, take: PAGE }));
      for (const row of rows) this.accounts.set(row.id, row);
      after = rows.at(-1)?.id;
    }
  }

  /** Under the write lock. Gives the id, emails and identifiers of each account changed since the last reading. */
  async catchUp(tx: Db): Promise<Set<string>> {
    const changed = new Set<string>();
    for (let ids; (ids = await this.readEvents(tx)).length > 0;) for (const id of ids) changed.add(id);
    for (const ids of batchesOf([...changed], PAGE)) {
      for (const id of ids) this.accounts.delete(id);
      for (const row of await tx.account.findMany({ where: { id: { in: ids } } }))
        this.accounts.set(row.id, row);
    }
    const namesEver = (id: string): string[] => {
      const row = this.accounts.get(id);
      return [id, ...(this.versions.get(id) ?? []).flatMap(namesOf), ...(row ? formerIdsOf(row) : [])];
    };
    return new Set([...changed].flatMap(namesEver));
  }

  /** Reads one more page, and gives each event's account. */
  private async readEvents(db: Db): Promise<string[]> {
    const events = await db.event.findMany({
      where: { id: { gt: this.lastEvent }, OR: [{ version: { not: null } }, { type: 'account.erased' }] },
      orderBy: { id: 'asc' },
      take: PAGE,
      select: { id: true, type: true, accountId: true, data: true },
    });
    return events.map(({ id, type, accountId, data }) => {
      const key = accountId ?? '';
      this.lastEvent = id;
      if (type === 'account.erased' && accountId !== null) this.erased.add(key);
      if (type !== 'account.erased')
        this.versions.set(key, [...(this.versions.get(key) ?? []), JSON.parse(data) as Account]);
      return key;
    });
  }
}
