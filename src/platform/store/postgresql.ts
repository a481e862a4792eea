import { createHash } from 'node:crypto';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { faultOfUrl, schemaOf } from './address.js';
import {
  type AppliedMigration,
  type BareConnection,
  CLIENT_OPTIONS,
  type Dialect,
  type PrismaClient as AnyClient,
} from './dialect.js';
import { watched } from './direct.js';
import { Prisma, PrismaClient } from './generated/postgresql/client.js';
import { advise } from './postgresql-advice.js';
import { driverUrl } from './postgresql-tls.js';

/**
 * Writers take turns on one lock. That rules out lost updates, and makes event ids rise in commit order,
 * which the feed relies on. The key is "SASG" in ASCII; gateways in other schemas each have their own.
 */
function lockOf(schema: string): string {
  const own =
    schema === 'public' ? '' : `, ${createHash('sha256').update(schema).digest().readUInt32BE() >>> 1}`;
  return `SELECT pg_advisory_xact_lock(1396790087${own})`;
}

/** Prisma reads dates in this style alone. PgBouncer carries this setting from one server connection to the next. */
const SESSION = "SET DateStyle = 'ISO, YMD'";

// Raw SQL must find the tables in the schema that Prisma names. A replica that freezes while it holds the lock
// loses it, and a commit is synced whatever the server's default. All is local to the transaction, for poolers.
const settingsOf = (schema: string, limits: { lock: string; statement: string }): string => `SELECT
  set_config('search_path', '"${schema}"', true),
  set_config('lock_timeout', '${limits.lock}', true),
  set_config('statement_timeout', '${limits.statement}', true),
  set_config('idle_in_transaction_session_timeout', '10s', true),
  set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)`;

const RELATIONS = `SELECT c.relname::text AS name FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname = $1`;

const TABLES: string[] = Object.values(Prisma.ModelName);

// Any one privilege of a list is enough. The audit chain sets its sequence, which USAGE does not allow.
const FORBIDDEN = `${RELATIONS} AND CASE c.relkind
  WHEN 'r' THEN NOT (SELECT bool_and(has_table_privilege(c.oid, p)) FROM unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) p)
  WHEN 'S' THEN NOT has_sequence_privilege(c.oid, CASE c.relname WHEN 'Event_id_seq' THEN 'UPDATE' ELSE 'USAGE, UPDATE' END)
  ELSE false END ORDER BY 1`;

const SEQUENCE = `pg_get_serial_sequence('"Event"', 'id')`;
const TIP = `SELECT (SELECT "head" FROM "Chain" LIMIT 1) AS head,
  greatest(nextval(${SEQUENCE}), (SELECT max("id") + 1 FROM "Event")) AS next`;

/** Connects, and closes again if `begin` fails. */
async function connectBare(
  config: pg.ClientConfig,
  begin?: (bare: BareConnection) => Promise<void>,
): Promise<BareConnection> {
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
    await begin?.(connection);
    return connection;
  } catch (error) {
    await client.end();
    throw error;
  }
}

export function postgresql(url: string): Dialect {
  const fault = faultOfUrl(url);
  if (fault) throw new Error(`its URL ${fault}`);
  const schema = schemaOf(url);
  // Each statement must see what the lock's previous holder committed, whatever the server's default.
  const beginWrite = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    ${settingsOf(schema, { lock: '5s', statement: '8s' })}; ${lockOf(schema)}`;
  const patient = {
    connectionString: driverUrl(url),
    fallback_application_name: 'sas-gateway',
    connectionTimeoutMillis: 3000,
    keepAlive: true,
  };
  const prompt = { ...patient, query_timeout: 8000 };
  return {
    name: 'postgresql',

    // No time-out: another replica's migration may be long.
    lockedConnection: () =>
      connectBare(patient, async (bare) => {
        const settings = settingsOf(schema, { lock: '0', statement: '0' });
        await bare.run(`BEGIN ISOLATION LEVEL READ COMMITTED; ${settings}; ${lockOf(schema)}`);
        // IF NOT EXISTS would ask for the privilege even when there is nothing to create.
        const found = await bare.rows('SELECT 1 FROM pg_namespace WHERE nspname = $1', [schema]);
        if (found.length === 0) await bare.run(`CREATE SCHEMA "${schema}"`);
      }),

    async appliedMigrations() {
      const bare = await connectBare(prompt);
      try {
        const found = await bare.rows(`${RELATIONS} AND c.relname = 'Migration'`, [schema]);
        if (found.length === 0) return [];
        return await bare.rows<AppliedMigration>(`SELECT "name", "checksum" FROM "${schema}"."Migration"`);
      } finally {
        await bare.close();
      }
    },

    connect(role, onBegin) {
      const pool = {
        ...prompt,
        max: role === 'reader' ? 8 : 1,
        pipeline: role === 'writer',
        onConnect: (client: pg.ClientBase): unknown => client.query(SESSION),
      };
      const adapter = watched(new PrismaPg(pool, { schema }), onBegin);
      const client = new PrismaClient({ ...CLIENT_OPTIONS, adapter });
      return Promise.resolve(client as unknown as AnyClient);
    },

    lock: (tx) => tx.run(beginWrite).then(() => true),

    skipEventIds: (tx, last) =>
      tx.run(`SELECT setval(s, greatest(nextval(s), ?::bigint + 1), false) FROM ${SEQUENCE} s`, [last]),

    async readTip(tx) {
      const [row] = await tx.rows<{ next: string; head: string | null }>(TIP);
      return { nextId: Number(row?.next), head: row?.head ?? null };
    },

    saveTip: (tx, { nextId, head }) =>
      tx.run(`WITH saved AS (UPDATE "Chain" SET "head" = ?) SELECT setval(${SEQUENCE}, ?::bigint, false)`, [
        head,
        nextId,
      ]),

    putSeals: (tx, seals) =>
      tx.run(
        `UPDATE "Event" SET "seal" = given.value FROM json_each_text(?::text::json) AS given
        WHERE "Event"."id" = given.key::integer`,
        [seals],
      ),

    async forbidden(db) {
      const relations = await db.$queryRawUnsafe<{ name: string }[]>(FORBIDDEN, schema);
      return relations
        .map(({ name }) => name)
        .filter((name) => TABLES.includes(name.replace(/_id_seq$/, '')));
    },

    advise,

    // Not VACUUM FULL, which would stop every replica's reads.
    async scrub() {
      const bare = await connectBare(patient);
      const tables = TABLES.map((table) => `"${schema}"."${table}"`);
      await bare.run(`VACUUM ${tables.join(', ')}`).finally(() => bare.close());
    },
  };
}
