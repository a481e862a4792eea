import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../dist/platform/package.js';
import { DEVELOPMENT_CLIENT } from '../../dist/platform/pki/development.js';
import { seedDatabase } from '../database.js';
import { ENVIRONMENT } from '../people.js';
import { freePort, scratchFolder, startProcess } from '../processes.js';
import { startProvider } from './provider.js';

/** `sas-gateway serve` on `size` accounts, with a provider of its own. `app` adds keys to that section. */
export async function startGateway(tls, size, { profile }, { app, database } = {}) {
  const address = async () => `127.0.0.1:${await freePort()}`;
  const [fhir, web, api] = [await address(), await address(), await address()];
  const cert = (name) => join(tls.certs, name);
  const urls = {
    fhir: `https://${fhir}/fhir`,
    web: `http://${web}/sas`,
    api: `http://${api}`,
    app: `http://${web}`,
  };
  const provider = await startProvider(tls, `${urls.web}/callback`);
  const config = {
    database: database ?? `file:${await seedDatabase(size)}`,
    secret: randomUUID(),
    fhir: {
      listen: fhir,
      baseUrl: urls.fhir,
      tls: { cert: cert('server.pem'), key: cert('server.key') },
      trust: { ca: [cert('ca.pem')], crl: [cert('ca.crl')] },
    },
    // The one default that is changed: all logins come from one address. The limiter still counts them.
    web: { listen: web, baseUrl: urls.web, rateLimit: 1e9 },
    api: { listen: api, token: randomUUID() },
    app: { baseUrl: urls.app, loginUrl: `${urls.app}/login`, terms: false, ...app },
    sas: {
      [ENVIRONMENT]: {
        clients: [DEVELOPMENT_CLIENT],
        login: { ...provider, ca: cert('ca.pem'), idpConnect: 'any' },
      },
    },
  };
  const file = join(scratchFolder(), 'sas-gateway.yaml');
  writeFileSync(file, JSON.stringify(config));

  const profiler = profile ? ['--import', import.meta.resolve('../servers/profiler.js')] : [];
  const args = [...profiler, packagePath('dist/cli/main.js'), 'serve', '--config', file];
  const child = await startProcess(process.execPath, args, { ready: '"msg":"ready"', ipc: profile });
  const landingUrl = `${urls.app}/agenda`;
  return {
    ...urls,
    isGateway: true,
    child,
    pid: child.pid,
    size,
    token: config.api.token,
    landingUrl,
    loginUrl: `${urls.web}/login?${new URLSearchParams({ origin: ENVIRONMENT, return_to: landingUrl })}`,
    issuer: provider.issuer,
  };
}
