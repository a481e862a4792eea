import { readFile, writeFile } from 'node:fs/promises';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import { destination } from 'pino';
import { stringify } from 'yaml';
import { regulatorResource } from '../../doors/fhir/resources.js';
import { startGateway } from '../../gateway.js';
import { loadConfig } from '../../platform/config/load.js';
import { createLogger } from '../../platform/log.js';
import { packagePath } from '../../platform/package.js';
import { createPki, writePki } from '../../platform/pki/development.js';
import { examineRunning } from '../doctor/doctor.js';
import { replay, type ReplayResult } from '../qa/replay.js';
import { consoleLink } from './console-link.js';
import { exampleApp } from './example-app.js';
import { pathUnder } from './oidc.js';
import { listen, reservePorts } from './ports.js';
import { pscBackChannel, pscProvider } from './providers.js';
import { createSandbox, type Mail } from './sandbox.js';
import type { Directory } from './search.js';
import { buildSandboxServer } from './server.js';
import { configurationOf, type DemoOptions, planSetup, type Setup } from './setup.js';
import { stageOf } from './stage.js';

export interface Demo {
  setup: Setup;
  directory: Directory;
  replayed: ReplayResult[];
  files: Record<'config' | 'log' | 'ca' | 'cert' | 'key' | 'badCert' | 'badKey' | 'regulator', string>;
}

/** For the curl command: someone who is not in the fixtures. */
const TO_SEND = {
  givenName: 'Noé',
  familyName: 'Marchal',
  email: 'noe.marchal@samu.example',
  nationalId: '899700000045',
  technicalId: null,
  active: true,
};

/**
 * The gateway, the stand-in SAS and the example app, with their files in `folder`. They run until the process
 * ends: nothing that they hold outlives it.
 */
export async function startDemo(folder: string, options: DemoOptions): Promise<Demo> {
  const certs = (name: string): string => join(folder, 'certs', name);
  const files = {
    config: join(folder, 'sas-gateway.yaml'),
    log: join(folder, 'gateway.log'),
    ca: certs('ca.pem'),
    cert: certs('client.pem'),
    key: certs('client.key'),
    badCert: certs('revoked.pem'),
    badKey: certs('revoked.key'),
    regulator: join(folder, 'regulator.json'),
  };
  await writeFile(files.regulator, JSON.stringify(regulatorResource(TO_SEND), null, 2));
  await writePki(certs(''), await createPki());
  const [cert, key, ca] = await Promise.all(
    ['server.pem', 'server.key', 'ca.pem'].map((name) => readFile(certs(name))),
  );

  const { ports, release } = await reservePorts(options.port);
  const setup = planSetup(options, ports);
  await writeFile(files.config, stringify(configurationOf(setup)), { mode: 0o600 });
  const config = loadConfig(files.config);

  const stage = await stageOf(config);
  const sandbox = await createSandbox(stage, options);
  const { roster, receiver, book, directory } = sandbox;
  const psc = pscProvider(stage, setup.psc, roster);
  const mails: Mail[] = [];
  const pages = await buildSandboxServer({
    ...{ ...sandbox, psc, agendaUrl: setup.editor.agendaUrl },
    consoleLink: () => consoleLink(config),
    mails: options.editor ? undefined : mails,
  });
  // One port serves all that needs a client certificate.
  const mutualTls: RequestListener = (request, response) =>
    (book && !pathUnder(psc, request.url) ? book.listener : pscBackChannel(psc))(request, response);
  const servers: [Server, number][] = [
    [createServer(pages), ports.sandbox],
    // Beside an editor's own app, it still serves the terms.
    [createServer(await exampleApp(setup.exampleUrl, stage, config, mails)), ports.example],
    [createTlsServer({ cert, key, ca, requestCert: true }, mutualTls), ports.mutualTls],
  ];

  release();
  await Promise.all(servers.map(([server, port]) => listen(server, port)));
  await startGateway(config, {
    log: createLogger(config.logLevel, destination(files.log)),
    examine: examineRunning,
  });
  return { setup, files, directory, replayed: await replay(receiver, [packagePath('examples/fixtures')]) };
}
