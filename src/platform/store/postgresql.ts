import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import {
  type AppliedMigration,
  type BareConnection,
  CLIENT_OPTIONS,
  type Dialect,
  type PrismaClient as AnyClient,
} from './dialect.js';
import { PrismaClient } from './generated/postgresql/client.js';

/**
 * Writers take turns on one lock. That rules out lost updates, and makes event ids rise in commit order,
 * which the feed relies on. The key is "SASG" in ASCII.
 */
const TAKE_LOCK = 'pg_advisory_xact_lock(1396790087)';

// Raw SQL must find the tables in the schema that Prisma names. A replica that freezes while it holds the lock
// loses it, and a commit is synced whatever the server's default.
const SETTINGS = `
  set_config('search_path', 'public', true),
  set_config('idle_in_transaction_session_timeout', '10s', true),
  set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)`;

const BEGIN_WRITE = `SELECT set_config('lock_timeout', '5s', true), ${SETTINGS}, ${TAKE_LOCK}`;

/** Connects, and closes again if `begin` fails. */
async function connectBare(config: pg.ClientConfig, begin?: string): Promise<BareConnection> {
  const client = new pg.Client(config);
  // A lost connection also fails the query in progress, which reports it.
  client.on('error', () => undefined);
  const connection: BareConnection = {
    run: (script) => client.query(script),
    rows: async <Row>(query: string, values?: unknown[]) => (await client.query(query, values)).rows as Row[],
    close: () => client.end(),
  };
  try {
    await client.connect();
    // Any other would refuse some names, and the SAS would hear 503 for ever. SQL_ASCII stores bytes as they come.
    const [setting] = await connection.rows<{ server_encoding: string }>('SHOW server_encoding');
    if (!/^(UTF8|SQL_ASCII)$/.test(setting?.server_encoding ?? '')) {
      throw new Error(`its encoding is ${setting?.server_encoding}. Create it with ENCODING 'UTF8'.`);
    }
    if (begin) await client.query(begin);
    return connection;
  } catch (error) {
    await client.end();
    throw error;
  }
}

export function postgresql(connectionString: string): Dialect {
  const patient = { connectionString, connectionTimeoutMillis: 3000, keepAlive: true };
  const prompt = { ...patient, query_timeout: 8000 };
  return {
    name: 'postgresql',

    // No time-out: another replica's migration may be long.
    lockedConnection: () =>
      connectBare(patient, `BEGIN ISOLATION LEVEL READ COMMITTED; SELECT ${SETTINGS}, ${TAKE_LOCK}`),

    async appliedMigrations() {
      const bare = await connectBare(prompt);
      try {
        const found = await bare.rows(`SELECT 1 WHERE to_regclass('public."Migration"') IS NOT NULL`);
        if (found.length === 0) return [];
        return await bare.rows<AppliedMigration>('SELECT "name", "checksum" FROM public."Migration"');
      } finally {
        await bare.close();
      }
    },

    connect(role) {
      const adapter = new PrismaPg({ ...prompt, max: role === 'reader' ? 8 : 1 });
      // Each statement must see what the lock's previous holder committed, whatever the server's default.
      const client = new PrismaClient({
        ...CLIENT_OPTIONS,
        adapter,
        transactionOptions: { isolationLevel: 'ReadCommitted' },
      });
      return Promise.resolve(client as unknown as AnyClient);
    },

    lock: (tx) => tx.$executeRawUnsafe(BEGIN_WRITE).then(() => true),

    // Not VACUUM FULL, which would stop every replica's reads.
    async scrub() {
      const bare = await connectBare(patient);
      await bare.run('VACUUM').finally(() => bare.close());
    },
  };
}
