import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseConfig } from '../../src/platform/config/load.js';
import { presentEvent } from '../../src/domain/events/events.js';
import { startGateway } from '../../src/gateway.js';
import { createLogger } from '../../src/platform/log.js';
import { createPki, DEVELOPMENT_CLIENT, pkiFiles } from '../../src/platform/pki/development.js';
import { openStore } from '../../src/platform/store/store.js';
import { isRecord } from '../../src/platform/text/clean.js';
import { newDatabase } from './databases.js';
import { send } from './http.js';
import { criterionOf } from './practitioners.js';
import { later, movableClock, scratchFolder } from './scratch.js';

export const API_TOKEN = 'a-token-for-tests-only';
export const SECRET = 'a secret for tests, of 32 characters or more';

/** One PKI for each worker: root, intermediate, server, client. */
export const pki = await createPki('ec');
const certs = await pkiFiles(pki);

/** Objects merge; arrays and plain values replace; undefined removes. */
export function merge(base, extra) {
  if (!isRecord(base) || !isRecord(extra)) return extra;
  const merged = Object.keys(extra).map((key) => [key, merge(base[key], extra[key])]);
  return { ...base, ...Object.fromEntries(merged) };
}

/** A folder with certs/ in it, and a configuration document for it. `database` is a kind, or a setting to share. */
export async function prepareGateway({ database = 'sqlite', folder = scratchFolder(), ...overrides } = {}) {
  mkdirSync(join(folder, 'certs'), { recursive: true });
  for (const { name, content, mode } of certs) writeFileSync(join(folder, 'certs', name), content, { mode });
  const document = {
    database: database.includes(':') ? database : await newDatabase(database),
    secret: SECRET,
    fhir: {
      listen: '127.0.0.1:0',
      baseUrl: 'https://sas.editor.example/fhir',
      tls: { cert: 'certs/server.pem', key: 'certs/server.key' },
      trust: { ca: ['certs/ca.pem'], crl: ['certs/ca.crl'] },
    },
    api: { listen: '127.0.0.1:0', token: API_TOKEN },
    sas: { 'sas-integration': { clients: [DEVELOPMENT_CLIENT] } },
  };
  return { folder, document: merge(document, overrides) };
}

/** Requests to a running gateway, as the SAS and as the editor's app. */
export function callers(addresses) {
  const { cert, key } = pki.client;
  const fhir = (path, options = {}) =>
    send(addresses.fhir, `/fhir${path}`, { ca: pki.root.cert, cert, key, ...options });
  return {
    fhir,
    post: (body, options = {}) => fhir('/Practitioner', { method: 'POST', body, ...options }),
    put: (body, criterion = criterionOf(body), options = {}) =>
      fhir(`/Practitioner?identifier=${encodeURIComponent(criterion)}`, { method: 'PUT', body, ...options }),
    api: (path, options = {}) =>
      send(addresses.api, path, {
        ...options,
        headers: { authorization: `Bearer ${API_TOKEN}`, ...options.headers },
      }),
  };
}

/** The real gateway, in this process, until the test ends. Options other than `clock` and `examine` are configuration keys. */
export async function startTestGateway({ clock = movableClock(), examine = undefined, ...overrides } = {}) {
  const { folder, document } = await prepareGateway(overrides);
  const config = parseConfig(document, { directory: folder, env: {} });
  const logs = [];
  const gateway = await startGateway(config, {
    clock,
    examine,
    log: createLogger('debug', { write: (line) => logs.push(line) }),
  });
  // A connection of the test's own, as another process would have.
  const store = await openStore(config.database);
  later(async () => {
    await store.close();
    await gateway.close();
  });
  return {
    ...gateway,
    ...callers(gateway.addresses),
    folder,
    document,
    config,
    clock,
    logs,
    store,
    accounts: () =>
      store.read((db) => db.account.findMany({ orderBy: [{ createdAt: 'asc' }, { id: 'asc' }] })),
    events: async (type?) =>
      (await store.read((db) => db.event.findMany({ where: { type }, orderBy: { id: 'asc' } }))).map(
        presentEvent,
      ),
  };
}
