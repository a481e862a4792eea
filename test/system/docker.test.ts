import { chmodSync, chownSync, cpSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { parseConfig } from '../../src/platform/config/load.js';
import { packagePath } from '../../src/platform/package.js';
import { newDatabase, sql } from '../support/databases.js';
import { buildImage } from '../support/dockerfile.js';
import { merge } from '../support/gateway.js';
import * as packaging from '../support/packaging.js';
import { freePort, scratchFolder } from '../support/scratch.js';

const { execute, launch } = packaging;
const compose = parse(readFileSync(packagePath('compose.yaml'), 'utf8'));
const { gateway, postgres } = compose.services;

const { env, downloads } = await packaging.installEnvironment();
const checkout = await packaging.copyCheckout();
let image, asUser, initialized;

/** The image's entry point, as its user. */
const inImage = (args, cwd) => execute(image.entryPoint[0], args, { ...asUser, cwd });

beforeAll(async () => {
  packaging.litter(checkout);
  image = await buildImage(checkout, env);
  chmodSync(image.root, 0o755);
  // Only root can become another user. Anyone else is already not root.
  const [uid, gid] =
    process.getuid() === 0 ? image.user.split(':').map(Number) : [process.getuid(), process.getgid()];
  asUser = { uid, gid, cwd: image.cwd, env: image.env };
  initialized = scratchFolder();
  chownSync(initialized, uid, gid);
  await inImage(['init'], initialized);
}, packaging.INSTALL_TIMEOUT);

/** Puts compose's bind mounts in the image, with the certificates of `init`, and gives the configuration. */
function mount() {
  for (const volume of gateway.volumes.filter((text) => text.startsWith('./'))) {
    const [source, target] = volume.split(':');
    const folder = existsSync(join(initialized, source)) ? initialized : checkout;
    cpSync(join(folder, source), join(image.root, target), { recursive: true });
  }
  chownSync(join(image.cwd, 'certs/server.key'), asUser.uid, asUser.gid);
  return parse(readFileSync(join(image.cwd, 'sas-gateway.yaml'), 'utf8'));
}

const secrets = Object.fromEntries(Object.keys(gateway.environment).map((name) => [name, name.repeat(4)]));

test('the image holds no Prisma CLI, test code or key, and its build sees no secret', () => {
  const app = join(image.root, 'app');
  packaging.expectOnlyTheProduct(app, app);
  expect(packaging.privateKeysUnder(app)).toEqual([]);
  expect(packaging.privateKeysUnder(image.context)).toEqual([]);
  expect(downloads).toEqual([]);
});

test('every stage of the image has Node 22, on which better-sqlite3 does not abort', () => {
  const bases = readFileSync(packagePath('Dockerfile'), 'utf8').match(/(?<=^FROM node:)\d+/gm);
  expect(new Set(bases)).toEqual(new Set(['22']));
});

test("compose's configuration loads, and agrees with its services and with the image", () => {
  const config = parseConfig(mount(), { directory: image.cwd, env: secrets });
  const [fhirPort, apiPort] = [config.fhir, config.api].map(
    ({ listen }) => /^0\.0\.0\.0:(\d+)$/.exec(listen)[1],
  );

  expect(gateway.ports.filter((port) => !port.startsWith('127.0.0.1:'))).toEqual([`${fhirPort}:${fhirPort}`]);
  expect(gateway.ports).toContain(`127.0.0.1:${apiPort}:${apiPort}`);
  expect(image.ports).not.toContain(apiPort);
  expect(image.env.HEALTHCHECK_URL).toBe(`http://127.0.0.1:${apiPort}/readyz`);

  const { POSTGRES_USER, POSTGRES_DB, POSTGRES_PASSWORD } = postgres.environment;
  expect(config.database).toBe(`postgresql://${POSTGRES_USER}@postgres/${POSTGRES_DB}`);
  expect(gateway.environment.PGPASSWORD).toBe(POSTGRES_PASSWORD);
  expect(postgres.ports).toBeUndefined();
});

test.each(['postgresql', 'sqlite'])(
  'on %s, the image serves without root, and its health check follows',
  async (kind) => {
    const database = kind === 'sqlite' ? undefined : await newDatabase(kind);
    const [fhir, api] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const document = merge(mount(), { database, fhir: { listen: fhir }, api: { listen: api } });
    writeFileSync(join(image.cwd, 'sas-gateway.yaml'), stringify(document));
    const options = { ...asUser, env: { ...image.env, ...secrets, HEALTHCHECK_URL: `http://${api}/readyz` } };
    const checkHealth = () => execute(image.healthCheck[0], image.healthCheck.slice(1), options);

    const server = await launch(image.entryPoint[0], image.command, /"msg":"ready"/, options);
    expect(image.user).toMatch(/^[1-9]\d*:[1-9]\d*$/);
    expect(statSync(`/proc/${server.pid}`).uid).toBe(asUser.uid);
    await checkHealth();

    await inImage(['replay', '--url', `https://${fhir}/fhir`], initialized);
    if (database) expect(await sql(database, 'SELECT id FROM "Account"')).not.toEqual([]);
    else expect(existsSync(join(image.cwd, 'data/gateway.db'))).toBe(true);

    expect(await server.stop()).toEqual([0, null]);
    await expect(checkHealth()).rejects.toMatchObject({ code: 1 });
  },
);
