import Database from 'better-sqlite3';
import { beginChain } from '../../src/domain/events/adopt.js';
import { deleteEvents } from '../../src/domain/events/chain.js';
import { recordEvents } from '../../src/domain/events/events.js';
import { parseHead } from '../../src/domain/events/head.js';
import { verifyChain } from '../../src/domain/events/verify.js';
import { openStore, sqlitePath } from '../../src/platform/store/store.js';
import { newDatabase, sql } from './databases.js';
import { SECRET } from './gateway.js';
import { later } from './scratch.js';

export const NEXT = 'the next secret, of 32 characters or more';

/** SQL from someone who has the database, and not the secret. */
export async function tamper(database, script) {
  const path = sqlitePath(database);
  if (path === undefined) await sql(database, script);
  else new Database(path).exec(script).close();
}

export const refusal = (n) => ({
  type: 'login.refused',
  person: `p${n}@samu.example`,
  data: { code: 'not-provisioned', n },
});

/** One process's view of a database, as a gateway starts it. Each fault reads `kind eventId`. */
export async function openChain(database, secret = SECRET, ...previousSecrets) {
  const store = (await openStore(database)).chainWith({ secret: secret ?? undefined, previousSecrets });
  later(() => store.close());
  await beginChain(store, Date.now());
  const verify = (head?) => verifyChain(store, { noted: head && parseHead(head) });
  return {
    database,
    store,
    verify,
    faults: async (head?) =>
      (await verify(head)).faults.map(({ kind, eventId }) => [kind, eventId].join(' ').trim()),
    add: (count = 1, time = new Date()) =>
      store.write((tx) =>
        recordEvents(tx, { time, reference: 'r' }, ...Array.from({ length: count }, (_, n) => refusal(n))),
      ),
    remove: (...ids) => store.write((tx) => deleteEvents(tx, { id: { in: ids } })),
    rows: () => store.read((db) => db.event.findMany({ orderBy: { id: 'asc' } })),
    tamper: (script) => tamper(database, script),
  };
}

/** A new store with the events 1 to `count`. */
export async function newChain(kind, count) {
  const chain = await openChain(await newDatabase(kind));
  await chain.add(count);
  return chain;
}
