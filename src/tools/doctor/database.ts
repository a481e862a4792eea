import { listKeys, privateJwk } from '../../domain/sessions/signing-keys.js';
import { accountsOf, type Config } from '../../platform/config/schema.js';
import { createSealer } from '../../platform/store/sealer.js';
import { NotMigrated, openExistingStore, type Store } from '../../platform/store/store.js';
import { checkAppointments } from './appointments.js';
import { checkChain } from './chain.js';
import { checkClients, checkWebhooks } from './deliveries.js';
import { attempt, type Finding, ok, warning } from './finding.js';
import { checkDisk, checkStore } from './storage.js';

/** Renaming a block under `sas` leaves its accounts behind. */
async function checkEnvironments(store: Store, config: Config): Promise<Finding[]> {
  const used = Object.keys(config.sas).map((name) => accountsOf(config, name));
  const stranded = await store.read((db) =>
    db.account.groupBy({
      by: ['environment'],
      where: { active: true, environment: { notIn: used } },
      _count: true,
    }),
  );
  return stranded.map(({ environment, _count }) =>
    warning(
      'sas',
      `No environment uses the active accounts of ${environment} (${_count}). Was its block renamed?`,
    ),
  );
}

async function checkSecret(store: Store, config: Config): Promise<Finding[]> {
  const keys = await store.read(listKeys);
  if (!config.web || keys.length === 0) return [];
  const [sealer, current] = [
    await createSealer(config),
    await createSealer({ ...config, previousSecrets: [] }),
  ];
  for (const key of keys) await privateJwk(sealer, key);
  const opened = await Promise.all(keys.map(({ payload }) => current.open(payload)));
  return opened.includes(undefined)
    ? [warning('secret', 'Stored keys still need previousSecrets. Run "sas-gateway secret rotate".')]
    : [ok('secret', 'It opens the stored keys.')];
}

/** A secret that is wrong, or half rotated, is so for the chain too. It is said once. */
async function checkSealed(store: Store, config: Config): Promise<Finding[]> {
  const secret = await attempt('secret', () => checkSecret(store, config));
  const told = secret[0]?.status ?? 'ok';
  const chain = await attempt('events', () => checkChain(store, config));
  return [...secret, ...chain.filter(({ status }) => told === 'ok' || status !== told)];
}

/** The database, and what can only be checked against it. */
export async function checkDatabase(config: Config, now: number, open?: Store): Promise<Finding[]> {
  const disk = await attempt('database', () => Promise.resolve(checkDisk(config.database)));
  const rest = await attempt('database', async () => {
    let store: Store;
    try {
      store = open ?? (await openExistingStore(config.database));
    } catch (error) {
      if (error instanceof NotMigrated) return [warning('database', error.message)];
      throw error;
    }
    const findings = [
      ...(await attempt('database', () => checkStore(store, config))),
      ...(await attempt('sas', () => checkEnvironments(store, config))),
      ...(await checkSealed(store, config)),
      ...(await attempt('app.webhook', () => checkWebhooks(store, config, now))),
      ...(await attempt('app.oidc', () => checkClients(store, config, now))),
      ...(await attempt('sas', () => checkAppointments(store, config, now))),
    ];
    if (!open) await store.close();
    return findings;
  });
  // A journal that is being reused still takes a write.
  const full = disk.some(({ status }) => status === 'failure');
  return [...disk, ...rest.filter(({ key, status }) => !(full && key === 'database' && status === 'ok'))];
}
