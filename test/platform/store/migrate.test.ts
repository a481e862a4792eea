import { execFile } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { currentModels, migrationSql } from '../../../scripts/prisma.js';
import { packagePath } from '../../../src/platform/package.js';
import { migrate } from '../../../src/platform/store/migrate.js';
import { postgresql } from '../../../src/platform/store/postgresql.js';
import { sqlite } from '../../../src/platform/store/sqlite.js';
import { NotMigrated, openExistingStore, openStore, sqlitePath } from '../../../src/platform/store/store.js';
import { databases, newDatabase, sql } from '../../support/databases.js';
import { later } from '../../support/scratch.js';

// Columns by name: one that a later migration adds comes last, wherever the model has it.
const CATALOG = {
  sqlite: `
    SELECT t.name || '.' || c.name || ' ' || json_array(c.type, c."notnull", c.dflt_value, c.pk,
        t.sql LIKE '%AUTOINCREMENT%') AS line
      FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'
    UNION ALL SELECT sql FROM sqlite_schema WHERE type <> 'table' AND sql IS NOT NULL`,
  postgresql: `
    SELECT concat_ws(' ', table_name || '.' || column_name, data_type, datetime_precision, is_nullable,
        column_default) AS line
      FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'`,
};

const dialectOf = (database) => (sqlitePath(database) ? sqlite(sqlitePath(database)) : postgresql(database));

/** Commits a script, and gives the catalog that it leaves. */
async function apply(database, script = 'SELECT 1') {
  const dialect = dialectOf(database);
  const connection = await dialect.lockedConnection();
  await connection.run(script);
  const rows = await connection.rows(CATALOG[dialect.name]);
  await connection.run('COMMIT');
  await connection.close();
  return rows
    .map(({ line }) => line)
    .filter((line) => !line.includes('Migration'))
    .sort();
}

describe.each(databases)('on %s', (kind) => {
  async function migrated() {
    const database = await newDatabase(kind);
    await migrate(dialectOf(database));
    return database;
  }
  const catalogOf = async (models) =>
    apply(await newDatabase(kind), await migrationSql(kind, undefined, models));

  test('the migrations make what the models describe, and a change of model would show', async () => {
    const [actual, models] = [await apply(await migrated()), currentModels()];
    expect(actual).toEqual(await catalogOf(models));
    const drifts = [
      models.replace('model Setting {', 'model Setting {\n  extra String?'),
      models.replace(/(familyName +String)/, '$1?'),
      models.replace('@@unique([activeEmail', '@@index([activeEmail'),
    ];
    for (const drifted of drifts) expect(await catalogOf(drifted)).not.toEqual(actual);
  });

  test.each([
    [
      'a newer release',
      `INSERT INTO "Migration" VALUES ('9999-next.sql', '')`,
      /newer release.*9999-next.sql/,
    ],
    ['an altered migration', `UPDATE "Migration" SET "checksum" = 'other'`, /differs from the one applied/],
  ])('a database from %s is refused, by serve and by commands', async (_, script, complaint) => {
    const database = await migrated();
    await apply(database, script);
    await expect(openStore(database)).rejects.toThrow(complaint);
    await expect(openExistingStore(database)).rejects.toThrow(complaint);
  });

  test('a migration that fails half-way leaves nothing, and a command migrates nothing', async () => {
    const database = await newDatabase(kind);
    const before = await apply(database, 'CREATE TABLE "Session" ("theirs" TEXT)');
    await expect(openStore(database)).rejects.toThrow(/"?Session"? already exists/);
    await expect(openExistingStore(database)).rejects.toThrow(NotMigrated);
    expect(await apply(database)).toEqual(before);
  });

  test('processes that start together migrate once, and lose none of their updates', async () => {
    const database = await newDatabase(kind);
    const script = `
      import { once } from 'node:events';
      import { openStore } from './dist/platform/store/store.js';
      import { getSetting, putSetting } from './dist/platform/store/settings.js';
      await import('./dist/platform/store/${kind}.js');
      console.log('loaded');
      await once(process.stdin.resume(), 'end');
      const store = await openStore(process.argv[1]);
      for (let n = 0; n < 20; n++) {
        await store.write(async (tx) => putSetting(tx, 'count', ((await getSetting(tx, 'count')) ?? 0) + 1));
      }
      await store.close();`;
    const runs = [1, 2, 3].map(() =>
      promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, database], {
        cwd: packagePath('.'),
      }),
    );
    later(() => runs.forEach(({ child }) => child.kill()));
    await Promise.all(runs.map(({ child }) => new Promise((loaded) => child.stdout.once('data', loaded))));
    for (const { child } of runs) child.stdin.end();
    await Promise.all(runs);

    const store = await openExistingStore(database);
    later(() => store.close());
    expect(await store.read((db) => db.setting.findMany())).toEqual([{ key: 'count', value: '60' }]);
    const shipped = readdirSync(packagePath(`prisma/migrations/${kind}`));
    expect(await dialectOf(database).appliedMigrations()).toHaveLength(shipped.length);
  });

  if (kind === 'sqlite') {
    test('the file is readable by its owner alone', async () => {
      expect(statSync(sqlitePath(await migrated())).mode & 0o777).toBe(0o600);
    });
  } else {
    test('a database that cannot hold every name is refused at the start', async () => {
      const server = await newDatabase(kind);
      const name = `${new URL(server).pathname.slice(1)}_latin`;
      await sql(server, `CREATE DATABASE ${name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0`);
      later(() => sql(server, `DROP DATABASE ${name} WITH (FORCE)`));
      const latin = Object.assign(new URL(server), { pathname: name }).href;
      await expect(openStore(latin)).rejects.toThrow('its encoding is LATIN1');
    });
  }
});
