import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError } from '../errors.js';
import { packagePath, version } from '../package.js';
import type { AppliedMigration, BareConnection, Dialect } from './dialect.js';

type Migration = AppliedMigration & { sql: string };

function shippedMigrations(kind: Dialect['name']): Migration[] {
  const folder = packagePath(`prisma/migrations/${kind}`);
  return readdirSync(folder)
    .filter((name) => /^[\w-]+\.sql$/.test(name))
    .sort()
    .map((name) => {
      // A checkout on Windows may have changed the line ends.
      const sql = readFileSync(join(folder, name), 'utf8').replaceAll('\r\n', '\n');
      return { name, sql, checksum: createHash('sha256').update(sql).digest('hex') };
    });
}

/** What a database lacks. It throws if the database has a migration that this release does not. */
export function missingMigrations(kind: Dialect['name'], applied: AppliedMigration[]): Migration[] {
  const shipped = shippedMigrations(kind);
  for (const { name, checksum } of applied) {
    const known = shipped.find((migration) => migration.name === name);
    if (!known) {
      throw new OperatorError(
        `The database comes from a newer release: sas-gateway ${version} does not know its migration ${name}. ` +
          'Run that release, or restore a backup made before the upgrade. Nothing was changed.',
      );
    }
    if (known.checksum !== checksum) {
      throw new OperatorError(
        `The migration ${name} differs from the one applied to this database. ` +
          'Reinstall the release that made it. Nothing was changed.',
      );
    }
  }
  return shipped.filter(({ name }) => !applied.some((migration) => migration.name === name));
}

/** Brings the tables up to date inside the connection's transaction, which it leaves open. */
export async function applyMigrations(kind: Dialect['name'], connection: BareConnection): Promise<void> {
  await connection.run(
    'CREATE TABLE IF NOT EXISTS "Migration" ("name" TEXT PRIMARY KEY, "checksum" TEXT NOT NULL)',
  );
  const applied = await connection.rows<AppliedMigration>('SELECT "name", "checksum" FROM "Migration"');
  for (const { name, checksum, sql } of missingMigrations(kind, applied)) {
    await connection.run(`${sql};\nINSERT INTO "Migration" VALUES ('${name}', '${checksum}')`);
  }
}

/** Applies the missing migrations, all or none, under the write lock so that replicas can start together. */
export async function migrate(dialect: Dialect): Promise<void> {
  // With nothing to apply, a user that may not create tables can run the gateway.
  if (
    dialect.name === 'postgresql' &&
    missingMigrations(dialect.name, await dialect.appliedMigrations()).length === 0
  )
    return;
  const connection = await dialect.lockedConnection();
  try {
    await applyMigrations(dialect.name, connection);
    await connection.run('COMMIT');
  } finally {
    await connection.close();
  }
}
