// The sandbox beside an editor's own `serve`: it starts no gateway, and writes no file.
import { X509Certificate } from 'node:crypto';
import { createServer, type Server } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import { isIP } from 'node:net';
import { hostOf } from '../../platform/config/addresses.js';
import type { Config, FhirConfig } from '../../platform/config/schema.js';
import { explain, OperatorError } from '../../platform/errors.js';
import { namesHost } from '../../platform/pki/certificates.js';
import { readKeyPair } from '../../platform/pki/tls.js';
import type { Sought } from '../qa/check/queries.js';
import { EXAMPLE_PATHS, exampleApp } from './example-app.js';
import { listen } from './ports.js';
import { createSandbox, type Mail } from './sandbox.js';
import { buildSandboxServer } from './server.js';
import { refuse, type Stage, stageOf } from './stage.js';
import { SUGGESTED_SLOTS, suggestedAppointments } from './stage-keys.js';

export interface RehearsalOptions extends Sought {
  /** Runs the example app at app.baseUrl. */
  example?: boolean;
}

export interface Rehearsal {
  stage: Stage;
  /** The keys that would add the flows that are not played. */
  unplayed: string[];
}

async function listenAt(server: Server, url: string, key: string): Promise<void> {
  const { port, protocol, origin } = new URL(url);
  const host = isIP(hostOf(url)) ? hostOf(url) : undefined;
  try {
    await listen(server, Number(port || (protocol === 'https:' ? 443 : 80)), host);
  } catch (error) {
    throw new OperatorError(
      `The sandbox cannot listen at ${origin} (${explain(error)}). Stop what is there, or change ${key}.`,
    );
  }
}

/** The stand-in serves the gateway's own certificate, and checks the caller's itself. */
async function tlsFor(url: string, files: NonNullable<FhirConfig['tls']>): Promise<ServerOptions> {
  const pair = await readKeyPair(files);
  const host = hostOf(url);
  if (!namesHost(new X509Certificate(pair.cert), host)) {
    refuse([`fhir.tls: a certificate for ${host}, such as init's  # the sandbox serves it for appointments`]);
  }
  return { ...pair, requestCert: true, rejectUnauthorized: false };
}

function keysForExample({ app }: Config, { appUrl }: Stage): string[] {
  const origin = new URL(appUrl).origin.replace(/^https/, 'http');
  const expected = [
    ['baseUrl', appUrl.replace(/\/$/, ''), ''],
    ['loginUrl', app?.loginUrl, EXAMPLE_PATHS.login],
    ['handoffUrl', app?.handoffUrl ?? '', EXAMPLE_PATHS.handoff],
    ['webhook.url', app?.webhook?.url, EXAMPLE_PATHS.webhook],
    ['slots.url', app?.slots?.url, EXAMPLE_PATHS.slots],
  ];
  return expected
    .filter(([, url, path]) => url !== undefined && url !== origin + path)
    .map(([key, , path]) => `app.${key}: ${origin}${path}  # for --example`);
}

/** Its servers run until the process ends. The gateway may start before it or after. */
export async function startRehearsal(config: Config, options: RehearsalOptions): Promise<Rehearsal> {
  const stage = await stageOf(config);
  const { environment, sandboxUrl, appointments, searches } = stage;
  const forExample = options.example ? keysForExample(config, stage) : [];
  if (forExample.length > 0) refuse(forExample);
  const tls = appointments && config.fhir?.tls && (await tlsFor(appointments.url, config.fhir.tls));

  const mails: Mail[] | undefined = options.example ? [] : undefined;
  const sandbox = { ...(await createSandbox(stage, options)), mails };
  await listenAt(
    createServer(await buildSandboxServer(sandbox)),
    sandboxUrl,
    `sas.${environment}.login.issuer`,
  );
  if (tls) {
    await listenAt(
      createTlsServer(tls, sandbox.book?.listener),
      appointments.url,
      `sas.${environment}.appointments.url`,
    );
  }
  if (mails) {
    const { origin } = new URL(stage.appUrl);
    await listenAt(createServer(await exampleApp(origin, stage, config, mails)), origin, 'app.baseUrl');
  }
  const unplayed = [
    ...(searches ? [] : [SUGGESTED_SLOTS]),
    ...(appointments ? [] : [suggestedAppointments(environment)]),
  ];
  return { stage, unplayed };
}
