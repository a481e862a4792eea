// The console's part of the wiring, apart so that a gateway without one loads none of it.
import type { FastifyInstance } from 'fastify';
import { contactRecorder } from '../../domain/console/contacts.js';
import { PORT_SETTING } from '../../domain/console/passes.js';
import { OidcClient } from '../../partners/providers/provider.js';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';
import { consoleUrl } from '../../platform/config/console.js';
import { providersOf } from '../../platform/config/providers.js';
import { ServerTls } from '../../platform/pki/server-tls.js';
import { putSetting } from '../../platform/store/settings.js';
import { buildConsoleApp } from './app.js';
import type { ConsoleServices } from './services.js';

/** `fhir` is the listener whose callers it notes, which must not be listening yet. */
export async function createConsole(
  services: Omit<ConsoleServices, 'settings'>,
  settings: ConsoleConfig,
  fhir?: FastifyInstance,
): Promise<{ listen: string; app: FastifyInstance; tls?: ServerTls }> {
  const { config, store, watched } = services;
  const login = providersOf(config).find(({ name }) => name === settings.login?.provider);
  const provider = login && new OidcClient(login, `${consoleUrl(settings)}/callback`, services);
  const tls = settings.tls && new ServerTls('console.tls', settings.tls);
  const certificates = [tls ?? [], provider?.connection ?? []].flat();
  await watched.reloader.watch(...certificates);
  for (const certificate of certificates) await certificate.load();
  // With a web listener, the provider's is listed already.
  const listed = watched.certificates.map(({ name }) => name);
  watched.certificates.push(...certificates.filter(({ name }) => !listed.includes(name)));

  const noteContact = contactRecorder(services);
  fhir?.addHook('onResponse', ({ caller }, _reply, done) => {
    if (caller) noteContact(caller);
    done();
  });

  const app = await buildConsoleApp({ ...services, settings, provider }, tls?.options);
  app.addHook('onClose', async () => provider?.connection.close());
  if (settings.listen.endsWith(':0')) {
    app.addHook('onListen', () =>
      store.write((tx) => putSetting(tx, PORT_SETTING, Number(new URL(app.listeningOrigin).port))),
    );
  }
  return { listen: settings.listen, app, tls };
}
