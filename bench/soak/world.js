// Two replicas on one PostgreSQL, with an identity provider, an app and a SAS. All is on loopback.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEVELOPMENT_CLIENT } from '../../dist/platform/pki/development.js';
import { ENVIRONMENT } from '../people.js';
import { scratchFolder } from '../processes.js';
import { startProvider } from '../sides/provider.js';
import { setUpTls } from '../sides/tls.js';
import { startApp, startSas } from './partners.js';
import { startPostgres, urlAt } from '../postgres.js';
import { startLink } from './link.js';
import { superviseReplica } from './replica.js';
import { dice } from './schedule.js';
import { lastingPort } from './waiting.js';

export async function startWorld(seed, model, logs) {
  const tls = await setUpTls();
  const cert = (name) => join(tls.certs, name);
  // The public address. Nothing listens there: the load plays the balancer, and names it in Host.
  const site = `http://127.0.0.1:${await lastingPort()}`;
  // With this default, a crash would lose the last commits of a client that did not override it.
  const postgres = await startPostgres(await lastingPort(), '-c synchronous_commit=off');
  const provider = await startProvider(tls, `${site}/sas/callback`);
  const app = await startApp(site, { model, roll: dice(seed, 'app') });
  const sas = await startSas(tls.certs, { model, roll: dice(seed, 'sas') });
  const [secret, token] = [randomUUID(), randomUUID()];
  const world = { agent: tls.agent, site, issuer: provider.issuer, token, postgres, app, sas, replicas: [] };
  world.targets = { postgres, app, sas };

  for (const number of [1, 2]) {
    const address = async () => `127.0.0.1:${await lastingPort()}`;
    const [fhir, web, api, link] = [
      await address(),
      await address(),
      await address(),
      await startLink(postgres),
    ];
    const config = {
      database: urlAt(link.port),
      secret,
      fhir: {
        listen: fhir,
        baseUrl: 'https://sas.editor.example/fhir',
        tls: { cert: cert('server.pem'), key: cert('server.key') },
        trust: { ca: [cert('ca.pem')], crl: [cert('ca.crl')] },
      },
      // All logins come from one address.
      web: { listen: web, baseUrl: `${site}/sas`, rateLimit: 1e9 },
      api: { listen: api, token },
      app: { baseUrl: site, loginUrl: `${site}/login`, terms: false, ...app.config },
      sas: {
        [ENVIRONMENT]: {
          clients: [DEVELOPMENT_CLIENT],
          login: { ...provider, ca: cert('ca.pem'), idpConnect: 'any' },
          appointments: sas.config,
        },
      },
    };
    const configFile = join(scratchFolder(), 'sas-gateway.yaml');
    writeFileSync(configFile, JSON.stringify(config));
    const name = `replica ${number}`;
    const replica = superviseReplica(name, configFile, join(logs, `replica-${number}.log`), model);
    world.replicas.push({
      ...replica,
      name,
      configFile,
      fhir: `https://${fhir}`,
      web: `http://${web}`,
      api: `http://${api}`,
    });
    Object.assign(world.targets, { [name]: replica, [`link ${number}`]: link });
  }
  await Promise.all(world.replicas.map((replica) => replica.started()));
  return world;
}
