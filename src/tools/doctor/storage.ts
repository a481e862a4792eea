// Whether the database would take the SAS's next withdrawal.
import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, statfsSync, statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../platform/config/schema.js';
import type { Db } from '../../platform/store/dialect.js';
import { putSetting } from '../../platform/store/settings.js';
import { sqlitePath, type Store } from '../../platform/store/store.js';
import { failure, type Finding, ok, warning } from './finding.js';

const MIB = 2 ** 20;

export function judgeSpace(path: string, free: number, size: number): Finding[] {
  const text = `The disk of ${path} has ${(free / MIB).toFixed(1)} MiB free`;
  if (free < MIB) return [failure('database', `${text}: it is full. Free some space.`)];
  // An erasure rewrites the file, which takes two more copies.
  const needed = 100 * MIB + 2 * size;
  if (free >= needed) return [];
  return [
    warning(
      'database',
      `${text}. Keep ${Math.ceil(needed / MIB)} MiB free: on a full disk, withdrawals fail.`,
    ),
  ];
}

export function checkDisk(database: string): Finding[] {
  const path = sqlitePath(database);
  if (path === undefined || !existsSync(path)) return [];
  const { bavail, bsize, blocks } = statfsSync(path);
  // Some file systems give no figures.
  return blocks === 0 ? [] : judgeSpace(path, bavail * bsize, statSync(path).size);
}

/** An account that nobody else ever sees, with a date that reads two ways, accents and a backslash. */
async function tryAccount(tx: Db): Promise<boolean> {
  const time = new Date('2027-02-03T04:05:06.789Z');
  const names = {
    environment: '',
    email: 'doctor@probe.invalid',
    familyName: "Œuvré-d'\\",
    givenName: 'Hélène',
  };
  const data = { ...names, id: randomUUID(), active: false, version: 1, createdAt: time, updatedAt: time };
  await tx.account.create({ data });
  const row = await tx.account.delete({ where: { id: data.id } });
  return isDeepStrictEqual({ ...row, ...data }, { ...row });
}

async function tryWrites(store: Store): Promise<string | undefined> {
  try {
    const forbidden = await store.forbidden();
    if (forbidden.length > 0) {
      return `The user lacks privileges on ${forbidden.join(', ')}. Grant it SELECT, INSERT, UPDATE and DELETE on tables, and USAGE and UPDATE on sequences.`;
    }
    if (!(await store.write(tryAccount))) return 'A row came back changed. Check its encoding and DateStyle.';
    // A disk that filled gradually still has room for a few pages.
    await store.write((tx) => putSetting(tx, 'probe', randomBytes(192 * 1024).toString('base64')));
    await store.write((tx) => putSetting(tx, 'probe', Date.now()));
    return undefined;
  } catch (error) {
    return `It refuses a write: ${store.advise(error)}`;
  }
}

export async function checkStore(store: Store, { database }: Config): Promise<Finding[]> {
  const refusal = await tryWrites(store);
  if (refusal) return [failure('database', refusal)];
  const accounts = await store.read((db) => db.account.count());
  const active = await store.read((db) => db.account.count({ where: { active: true } }));
  const path = sqlitePath(database);
  const text = `${path ?? 'PostgreSQL'} reads and writes. Accounts: ${accounts}, of which ${active} active.`;
  const exposed = path !== undefined && (statSync(path).mode & 0o007) !== 0;
  const exposure = warning('database', `Every user of this machine can open it. Run chmod 600 ${path}.`);
  return [ok('database', text), ...(exposed ? [exposure] : [])];
}
