// Stores that release 0.1.0 wrote, for testing upgrades. The dumps and answers.json are never regenerated.
import { hkdfSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import { CompactEncrypt, exportJWK, generateKeyPair } from 'jose';
import { newDatabase, sql } from '../support/databases.js';

/** The `secret` that sealed the stores' values. */
const secret = 'a secret for tests, of 32 characters or more';

export const fixture = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');

/** The released format, spelt out so that it cannot follow a change in the gateway's sealer. */
const seal = (value) =>
  new CompactEncrypt(Buffer.from(JSON.stringify(value)))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(new Uint8Array(hkdfSync('sha256', secret, '', 'sas-gateway sealed values', 32)));

/**
 * A new database as the release left it, which no gateway has opened since. Start one with `database` and `secret`.
 *
 * - `answers`: what the release answered for it, the live session's cookie, and the undelivered webhooks.
 * - `clock`: runs from the moment of the dump, when the session is live. The test certificates may not be valid
 *   then, so keep the real time for FHIR requests and logins.
 * - `keys`: the public signing keys. The dumps hold no key material, so each load makes its own.
 */
export async function releasedStore(kind = 'sqlite') {
  const answers = JSON.parse(fixture('answers.json'))[kind];
  let dump = fixture(`${kind}.sql`);
  const keys = [];
  for (const kid of answers.kids) {
    const { publicKey, privateKey } = await generateKeyPair('ES256', { extractable: true });
    const jwk = { ...(await exportJWK(publicKey)), kid, alg: 'ES256', use: 'sig' };
    keys.push(jwk);
    dump = dump
      .replace(`{{public ${kid}}}`, JSON.stringify(jwk))
      .replace(`{{sealed ${kid}}}`, await seal(await exportJWK(privateKey)));
  }

  const database = await newDatabase(kind);
  if (kind === 'sqlite') new Database(database.slice('file:'.length)).exec(dump).close();
  else await sql(database, dump);

  let offset = Date.parse(answers.dumpedAt) - Date.now();
  const clock = Object.assign(() => Date.now() + offset, { advance: (ms) => void (offset += ms) });
  return { database, secret, answers, clock, keys };
}
