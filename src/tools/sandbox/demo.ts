import { readFile, writeFile } from 'node:fs/promises';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { destination } from 'pino';
import { stringify } from 'yaml';
import { regulatorResource } from '../../doors/fhir/resources.js';
import { startGateway } from '../../gateway.js';
import { loadConfig } from '../../platform/config/load.js';
import { createLogger } from '../../platform/log.js';
import { packagePath } from '../../platform/package.js';
import { createPki, writePki } from '../../platform/pki/development.js';
import { connectReceiver } from '../qa/receiver.js';
import { replay, type ReplayResult } from '../qa/replay.js';
import { guard } from './guard.js';
import { listen, reservePorts } from './ports.js';
import { pscBackChannel, pscProvider, sasProvider } from './providers.js';
import { Roster } from './roster.js';
import type { Mail } from './sandbox.js';
import { buildSandboxServer } from './server.js';
import { configurationOf, type DemoOptions, planSetup, type Setup } from './setup.js';

export interface Demo {
  setup: Setup;
  replayed: ReplayResult[];
  files: Record<'config' | 'log' | 'ca' | 'cert' | 'key' | 'regulator', string>;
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

/** The example as it ships, in plain JavaScript. Beside an editor's own app, it still serves the terms. */
async function exampleApp(
  { exampleUrl, webUrl, apiUrl, editor }: Setup,
  mails: Mail[],
): Promise<RequestListener> {
  const { createEditorApp } = (await import(
    pathToFileURL(packagePath('examples/editor-app/app.js')).href
  )) as {
    createEditorApp: (settings: object) => RequestListener;
  };
  const { apiToken, webhookSecret } = editor;
  const sendMail = (mail: Mail): number => mails.unshift(mail);
  return createEditorApp({ appUrl: exampleUrl, webUrl, apiUrl, apiToken, webhookSecret, sendMail });
}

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

  const receiver = await connectReceiver({ url: setup.fhirUrl, ca: files.ca, identity: files });
  const roster = new Roster(receiver, setup);
  const [sas, psc] = [sasProvider(setup, roster), pscProvider(setup, roster)];
  const mails: Mail[] = [];
  const pages = await buildSandboxServer({
    setup,
    roster,
    sas,
    psc,
    mails: options.editor ? undefined : mails,
  });
  const servers: [Server, number][] = [
    [createServer(guard(setup.sandboxUrl, pages)), ports.sandbox],
    [createServer(guard(setup.exampleUrl, await exampleApp(setup, mails))), ports.example],
    [createTlsServer({ cert, key, ca, requestCert: true }, pscBackChannel(psc)), ports.psc],
  ];

  release();
  await Promise.all(servers.map(([server, port]) => listen(server, port)));
  await startGateway(config, { log: createLogger(config.logLevel, destination(files.log)) });
  return { setup, files, replayed: await replay(receiver, [packagePath('examples/fixtures')]) };
}
