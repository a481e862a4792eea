// Vitest runs this once, before any worker starts. What the workers keep between files is removed here.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';

async function dropDatabases(server, prefix) {
  const client = new pg.Client(server);
  await client.connect();
  try {
    const { rows } = await client.query('SELECT datname FROM pg_database WHERE starts_with(datname, $1)', [
      prefix,
    ]);
    for (const { datname } of rows) await client.query(`DROP DATABASE ${datname} WITH (FORCE)`);
  } finally {
    await client.end();
  }
}

export function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'sas-gateway-tests-'));
  const prefix = `test_${randomBytes(4).toString('hex')}_`;
  project.provide('folder', folder);
  project.provide('databasePrefix', prefix);
  return async () => {
    rmSync(folder, { recursive: true, force: true });
    if (process.env.TEST_POSTGRES_URL) await dropDatabases(process.env.TEST_POSTGRES_URL, prefix);
  };
}
