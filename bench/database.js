// The gateway's own tables, written with plain SQL.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { presentAccount } from '../dist/domain/accounts/account.js';
import { keysOf } from '../dist/domain/accounts/search-keys.js';
import { ENVIRONMENT, person } from './people.js';
import { urlAt } from './postgres.js';
import { scratchFolder } from './processes.js';

/** A date as Prisma stores it in SQLite. */
export const stored = (date) => date.toISOString().replace('Z', '+00:00');

export const EVENT_COLUMNS = '"type", "time", "accountId", "version", "person", "reference", "data"';

/** The event that the gateway would write for an account's row. */
export function eventValues(type, row) {
  const dates = { createdAt: new Date(row.createdAt), updatedAt: new Date(row.updatedAt) };
  const account = presentAccount({ ...row, ...dates, active: Boolean(row.active), suspended: false });
  return [
    type,
    row.updatedAt,
    row.id,
    row.version,
    row.email,
    randomUUID().slice(-12),
    JSON.stringify(account),
  ];
}

export function eventWriter(db) {
  const insert = db.prepare(`INSERT INTO Event (${EVENT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)`);
  return (type, row) => insert.run(eventValues(type, row));
}

/** A migrated database file with `size` accounts, each with its creation event. */
export async function seedDatabase(size) {
  const path = join(scratchFolder(), 'gateway.db');
  const { openStore } = await import('../dist/platform/store/store.js');
  await (await openStore(`file:${path}`)).close();

  const db = new Database(path).exec('PRAGMA cache_size = -500000');
  const addEvent = eventWriter(db);
  const addAccount = db.prepare(`
    INSERT INTO Account (id, environment, nationalId, email, activeEmail, active, familyName, givenName,
                         version, subjects, createdAt, updatedAt)
    VALUES (@id, @environment, @nationalId, @email, @email, @active, @familyName, @givenName,
            @version, @subjects, @createdAt, @updatedAt)`);
  const addKey = db.prepare('INSERT INTO SearchKey (word, accountId) VALUES (?, ?)');
  const now = stored(new Date());
  db.transaction(() => {
    for (let index = 0; index < size; index++) {
      const regulator = person(index);
      const row = {
        ...regulator,
        id: randomUUID(),
        environment: ENVIRONMENT,
        technicalId: null,
        termsVersion: null,
        active: 1,
        version: 1,
        // Already pinned. Otherwise a large store would see only first logins, and a small one none.
        subjects: JSON.stringify({ [ENVIRONMENT]: regulator.email }),
        createdAt: now,
        updatedAt: now,
      };
      addAccount.run(row);
      for (const word of keysOf(row)) addKey.run(word, row.id);
      addEvent('account.created', row);
    }
  })();
  db.close();
  return path;
}

/** The same rows in a schema of their own, on the PostgreSQL of this port. It gives the URL. */
export async function seedSchema(size, port, schema) {
  const url = `${urlAt(port)}?schema=${schema}`;
  const { transfer } = await import('../dist/platform/store/transfer.js');
  await transfer(await seedDatabase(size), url);
  return url;
}
