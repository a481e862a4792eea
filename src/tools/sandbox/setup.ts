import { randomToken } from '../../domain/sessions/tokens.js';
import { presets } from '../../platform/config/presets.js';
import { newSigningSecret } from '../../platform/config/signing-secret.js';
import { DEVELOPMENT_CLIENT } from '../../platform/pki/development.js';
import type { Sought } from '../qa/check/queries.js';
import { EXAMPLE_PATHS } from './example-app.js';
import type { Ports } from './ports.js';

const ENVIRONMENT = 'sas-integration';
const CLIENT_ID = 'editor';

/** The app that slots lead to. */
export interface Editor {
  agendaUrl: string;
  loginUrl: string;
  handoffUrl: string;
  /** Absent for an app that takes no webhooks. */
  webhookUrl?: string;
  /** Absent for an app that has no slots route. */
  slotsUrl?: string;
  apiToken?: string;
  webhookSecret?: string;
  slotsSecret?: string;
}

export interface DemoOptions extends Sought {
  /** The sandbox's port. The other listeners take the next ones. */
  port: number;
  idpConnect: 'any' | 'psc';
  /** An editor's own app, in place of the example. */
  editor?: Editor;
}

/** Every address and secret of one run. */
export interface Setup {
  ports: Ports;
  idpConnect: DemoOptions['idpConnect'];
  sandboxUrl: string;
  exampleUrl: string;
  fhirUrl: string;
  webUrl: string;
  apiUrl: string;
  editor: Editor & { apiToken: string; webhookSecret: string; slotsSecret: string };
  sas: { issuer: string; clientId: string; clientSecret: string };
  psc: { issuer: string; clientId: string; clientSecret: string };
}

export function planSetup({ idpConnect, editor: own }: DemoOptions, ports: Ports): Setup {
  // To a browser, 127.0.0.1 and localhost are two sites, as the SAS and an editor are.
  const sandboxUrl = `http://127.0.0.1:${ports.sandbox}`;
  const exampleUrl = `http://localhost:${ports.example}`;
  const editor = own ?? {
    agendaUrl: `${exampleUrl}/agenda`,
    loginUrl: exampleUrl + EXAMPLE_PATHS.login,
    handoffUrl: exampleUrl + EXAMPLE_PATHS.handoff,
    webhookUrl: exampleUrl + EXAMPLE_PATHS.webhook,
    slotsUrl: exampleUrl + EXAMPLE_PATHS.slots,
  };
  return {
    ports,
    idpConnect,
    sandboxUrl,
    exampleUrl,
    fhirUrl: `https://127.0.0.1:${ports.fhir}/fhir`,
    webUrl: `http://localhost:${ports.web}/sas`,
    apiUrl: `http://127.0.0.1:${ports.api}`,
    editor: {
      ...editor,
      apiToken: own?.apiToken ?? randomToken(),
      webhookSecret: own?.webhookSecret ?? newSigningSecret(),
      slotsSecret: own?.slotsSecret ?? newSigningSecret(),
    },
    sas: { issuer: `${sandboxUrl}/realms/sas`, clientId: CLIENT_ID, clientSecret: randomToken() },
    psc: {
      issuer: `${sandboxUrl}/auth/realms/esante-wallet`,
      clientId: CLIENT_ID,
      clientSecret: randomToken(),
    },
  };
}

/** The gateway's configuration, for a folder that holds the development PKI in certs/. */
export function configurationOf(setup: Setup): object {
  const { ports, editor, idpConnect } = setup;
  const identity = { cert: 'certs/client.pem', key: 'certs/client.key' };
  const pscBackChannel = `https://127.0.0.1:${ports.mutualTls}${new URL(setup.psc.issuer).pathname}`;
  const { token, userinfo } = presets.psc.paths;
  return {
    database: 'file:./data/gateway.db',
    secret: randomToken(),
    fhir: {
      listen: `127.0.0.1:${ports.fhir}`,
      baseUrl: setup.fhirUrl,
      tls: { cert: 'certs/server.pem', key: 'certs/server.key' },
      trust: { ca: ['certs/ca.pem'], crl: ['certs/ca.crl'] },
      // What ANS's kit wants, so that `check` passes.
      duplicateCreate: 'reject',
    },
    web: { listen: `127.0.0.1:${ports.web}`, baseUrl: setup.webUrl },
    api: { listen: `127.0.0.1:${ports.api}`, token: editor.apiToken },
    console: { listen: '127.0.0.1:0' },
    app: {
      baseUrl: new URL(editor.agendaUrl).origin,
      loginUrl: editor.loginUrl,
      handoffUrl: editor.handoffUrl,
      terms: { version: '2026-01', url: `${setup.exampleUrl}/terms` },
      ...(editor.webhookUrl && { webhook: { url: editor.webhookUrl, secret: editor.webhookSecret } }),
      ...(editor.slotsUrl && { slots: { url: editor.slotsUrl, secret: editor.slotsSecret } }),
    },
    sas: {
      [ENVIRONMENT]: {
        clients: [DEVELOPMENT_CLIENT],
        login: { ...setup.sas, idpConnect },
        appointments: {
          url: `https://127.0.0.1:${ports.mutualTls}/fhir`,
          clientCertificate: identity,
          ca: ['certs/ca.pem'],
        },
      },
    },
    providers: {
      psc: {
        preset: 'psc',
        ownCallback: true,
        ...setup.psc,
        endpoints: { token: pscBackChannel + token, userinfo: pscBackChannel + userinfo },
        ca: 'certs/ca.pem',
        clientCertificate: identity,
        accounts: ENVIRONMENT,
      },
    },
    qa: { ...identity, ca: 'certs/ca.pem' },
  };
}
