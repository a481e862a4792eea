import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { MINUTE } from '../../platform/clock.js';
import { OperatorError } from '../../platform/errors.js';
import type { Db, SigningKeyRow } from '../../platform/store/dialect.js';
import type { Sealer } from '../../platform/store/sealer.js';
import type { Store } from '../../platform/store/store.js';
import { recordEvents } from '../events/events.js';

/** A new key is published this long before it signs, so that apps which cache the key set have it in time. */
const NOTICE = 10 * MINUTE;
/** A replaced key stays published well beyond the life of its last token. */
const GRACE = 10 * MINUTE;

/** Forward-auth's identities and `app.oidc`'s tokens have keys of their own, so that neither passes for the other. */
export type Purpose = 'identity' | 'oidc';

async function addKey(tx: Db, sealer: Sealer, signsFrom: number, purpose: Purpose): Promise<SigningKeyRow> {
  // An RSA key serves several algorithms, so it names none.
  const alg = purpose === 'identity' ? 'ES256' : undefined;
  const { publicKey, privateKey } = await generateKeyPair(alg ?? 'RS256', { extractable: true });
  const jwk = await exportJWK(publicKey);
  const id = await calculateJwkThumbprint(jwk);
  return tx.signingKey.create({
    data: {
      id,
      purpose,
      publicJwk: JSON.stringify({ ...jwk, kid: id, alg, use: 'sig' }),
      payload: await sealer.seal(await exportJWK(privateKey)),
      signsFrom: new Date(signsFrom),
    },
  });
}

/** Newest first. */
export function listKeys(db: Db, purpose: Purpose = 'identity'): Promise<SigningKeyRow[]> {
  return db.signingKey.findMany({ where: { purpose }, orderBy: [{ signsFrom: 'desc' }, { id: 'asc' }] });
}

export async function publicKeys(store: Store, purpose: Purpose): Promise<{ keys: JWK[] }> {
  const rows = await store.read((db) => listKeys(db, purpose));
  return { keys: rows.map(({ publicJwk }) => JSON.parse(publicJwk) as JWK) };
}

/** The newest whose time has come. A replica whose clock is behind falls back on the oldest. */
export function keyInUse(keys: SigningKeyRow[], now: number): SigningKeyRow | undefined {
  return keys.find(({ signsFrom }) => signsFrom.getTime() <= now) ?? keys.at(-1);
}

export async function privateJwk(sealer: Sealer, key: SigningKeyRow): Promise<JWK> {
  const jwk = await sealer.open<JWK>(key.payload);
  if (jwk) return jwk;
  throw new OperatorError(
    'The secret does not open the keys in this database. Put the former one in previousSecrets or, ' +
      'if it is lost, run "sas-gateway keys rotate --now", after which users log in again.',
  );
}

/** Makes the first key, once among all replicas, and proves that this replica's secret is the right one. */
export function ensureKey(
  store: Store,
  sealer: Sealer,
  now: number,
  purpose: Purpose = 'identity',
): Promise<void> {
  return store.write(async (tx) => {
    const keys = await listKeys(tx, purpose);
    if (keys.length === 0) await addKey(tx, sealer, now, purpose);
    for (const key of keys) await privateJwk(sealer, key);
  });
}

/** Adds a key, and one for `app.oidc` if it has any. `immediately`, for a leak or a lost secret, also withdraws all the others. */
export function rotateKey(
  store: Store,
  sealer: Sealer,
  now: number,
  immediately = false,
): Promise<SigningKeyRow> {
  return store.write(async (tx) => {
    const hasOidc = (await listKeys(tx, 'oidc')).length > 0;
    if (immediately) await tx.signingKey.deleteMany();
    const keys = await listKeys(tx);
    for (const key of keys) await privateJwk(sealer, key);
    const signsFrom = keys.length === 0 ? now : now + NOTICE;
    const key = await addKey(tx, sealer, signsFrom, 'identity');
    const oidcKid = hasOidc ? (await addKey(tx, sealer, signsFrom, 'oidc')).id : undefined;
    const data = { kid: key.id, oidcKid, signsFrom: key.signsFrom, immediately };
    await recordEvents(tx, { time: new Date(now) }, { type: 'key.rotated', data });
    return key;
  });
}

export async function dropRetiredKeys(tx: Db, now: number, purpose: Purpose = 'identity'): Promise<void> {
  const settled = keyInUse(await listKeys(tx, purpose), now - GRACE);
  if (settled) await tx.signingKey.deleteMany({ where: { purpose, signsFrom: { lt: settled.signsFrom } } });
}
