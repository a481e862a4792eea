import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import pg from 'pg';
import { inject } from 'vitest';
import { later, scratchFolder } from './scratch.js';

const server = process.env.TEST_POSTGRES_URL;
if (process.env.TEST_REQUIRE_POSTGRES && !server)
  throw new Error('TEST_POSTGRES_URL is required for this run.');

/** SQLite always; PostgreSQL too when TEST_POSTGRES_URL names a server that tests may create databases on. */
export const databases = server ? ['sqlite', 'postgresql'] : ['sqlite'];

export async function sql(url, query, values?) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(query, values)).rows;
  } finally {
    await client.end();
  }
}

/** Leaves a database as CREATE DATABASE made it, with nobody connected. */
const emptying = (name) => `
  SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend';
  ALTER DATABASE ${name} RESET ALL;
  DO $$ DECLARE schema text; BEGIN
    FOR schema IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)' LOOP
      EXECUTE format('DROP SCHEMA %I CASCADE', schema);
    END LOOP;
  END $$;
  CREATE SCHEMA public;
  GRANT USAGE ON SCHEMA public TO PUBLIC`;

const emptied = [];

const urlOf = (name) => Object.assign(new URL(server), { pathname: `/${name}` }).href;

async function createDatabase() {
  const name = `${inject('databasePrefix')}${randomUUID().replaceAll('-', '')}`;
  await sql(server, `CREATE DATABASE ${name}`);
  return name;
}

/** Dropping a database waits for a checkpoint, and creating one copies 300 files. */
async function keepDatabase(name) {
  await sql(urlOf(name), emptying(name));
  emptied.push(name);
}

/** The `database` setting of an empty database, which is the test's own until it ends. */
export async function newDatabase(kind = 'sqlite') {
  if (kind === 'sqlite') return `file:${join(scratchFolder(), 'gateway.db')}`;
  if (!server) throw new Error('This test needs TEST_POSTGRES_URL.');
  const name = emptied.pop() ?? (await createDatabase());
  later(() => (inject('reuse') ? keepDatabase(name) : sql(server, `DROP DATABASE ${name} WITH (FORCE)`)));
  return urlOf(name);
}
