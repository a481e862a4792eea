// A PUT's rows through pg alone, in one synced transaction. It locks the account's row and nothing else, so its
// eight connections write side by side. It has no check, no log and no chain.
import pg from 'pg';
import { keysOf } from '../../dist/domain/accounts/search-keys.js';
import { EVENT_COLUMNS, eventValues } from '../database.js';
import { ENVIRONMENT } from '../people.js';
import { listen, mutualTlsApp, settings } from './peer.js';

const schema = new URL(settings.database).searchParams.get('schema');
const pool = new pg.Pool({ connectionString: settings.database, options: `-c search_path=${schema}` });

const FIND = 'SELECT * FROM "Account" WHERE "nationalId" = $1 AND "environment" = $2 FOR UPDATE';
const UPDATE = 'UPDATE "Account" SET "familyName" = $2, "version" = $3, "updatedAt" = $4 WHERE "id" = $1';
const DROP_KEYS = 'DELETE FROM "SearchKey" WHERE "accountId" = $1 AND "word" = ANY ($2)';
const ADD_KEYS = 'INSERT INTO "SearchKey" ("accountId", "word") SELECT $1, unnest($2::text[])';
const ADD_EVENT = `INSERT INTO "Event" (${EVENT_COLUMNS}) VALUES ($1, $2, $3, $4, $5, $6, $7)`;

const without = (words, others) => words.filter((word) => !others.includes(word));

async function save(db, nationalId, familyName) {
  await db.query('BEGIN');
  const [found] = (await db.query(FIND, [nationalId, ENVIRONMENT])).rows;
  const row = { ...found, familyName, version: found.version + 1, updatedAt: new Date() };
  const [old, next] = [keysOf(found), keysOf(row)];
  await db.query(UPDATE, [row.id, familyName, row.version, row.updatedAt]);
  await db.query(DROP_KEYS, [row.id, without(old, next)]);
  await db.query(ADD_KEYS, [row.id, without(next, old)]);
  await db.query(ADD_EVENT, eventValues('account.updated', row));
  await db.query('COMMIT');
  return row;
}

listen(
  mutualTlsApp().put('/fhir/Practitioner', async ({ query, body }) => {
    const db = await pool.connect();
    const saving = save(db, query.identifier.split('|')[1], body.name[0].family);
    const { id, version } = await saving.finally(() => db.release());
    return { ...body, id, meta: { versionId: String(version) } };
  }),
);
