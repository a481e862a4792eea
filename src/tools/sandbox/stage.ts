import { listenOrigin } from '../../platform/config/addresses.js';
import { type ProviderSettings, providersOf } from '../../platform/config/providers.js';
import type { Config } from '../../platform/config/schema.js';
import { OperatorError } from '../../platform/errors.js';
import { examine } from '../../platform/pki/client-certificate.js';
import { readOwnCertificate } from '../../platform/pki/key-pair.js';
import { appUrlsOf, missingKeys, SUGGESTED_QA } from './stage-keys.js';

/** The part that the stand-in SAS plays, as a gateway's configuration gives it. */
export interface Stage {
  environment: string;
  /** The origin of the environment's issuer. */
  sandboxUrl: string;
  fhirUrl: string;
  webUrl: string;
  apiUrl: string;
  apiToken: string;
  appUrl: string;
  loginUrl: string;
  login: ProviderSettings;
  qa: NonNullable<Config['qa']>;
  /** The gateway answers searches, from the app's JSON or from an upstream. */
  searches: boolean;
  /** `fingerprint` is that of the one client certificate that may call. */
  appointments?: { url: string; fingerprint: string };
}

export function refuse(lines: string[]): never {
  const heading = 'This configuration does not point at the sandbox, which plays and calls loopback only.';
  throw new OperatorError(
    [heading, 'Set these keys, restart serve, and run it again:', ...lines.map((line) => `  ${line}`)].join(
      '\n',
    ),
  );
}

/** The gateway tells environments apart by certificate, so the qa certificate says which one is played. */
async function environmentOf({ sas }: Config, qa: Stage['qa']): Promise<string> {
  const { commonNames, units } = examine((await readOwnCertificate(qa)).raw, []);
  const [name] =
    Object.entries(sas).find(([, { clients }]) =>
      clients.some(({ cn, ou }) => commonNames.includes(cn) && units.includes(ou)),
    ) ?? [];
  const subject = JSON.stringify({ cn: commonNames[0], ou: units[0] });
  return (
    name ?? refuse([`sas.${Object.keys(sas)[0]}.clients: [${subject}]  # the subject of the qa certificate`])
  );
}

/** It refuses, with every key to set, unless all that the sandbox would play or call is on loopback. */
export async function stageOf(config: Config): Promise<Stage> {
  if (!config.fhir) refuse(['fhir and sas, as "sas-gateway init" writes them  # the sandbox plays the SAS']);
  const { fhir, web, api, app, qa = refuse([SUGGESTED_QA]) } = config;
  const [environment, apiUrl] = [await environmentOf(config, qa), listenOrigin(api.listen)];
  const login = providersOf(config).find(({ key }) => key === `sas.${environment}.login`);
  const missing = missingKeys(config, environment, apiUrl, login);
  const { appUrl, loginUrl } = appUrlsOf(config, environment);
  if (missing.length > 0 || !login || !web || !appUrl || !loginUrl) refuse(missing);

  const { appointments } = config.sas[environment] ?? {};
  return {
    ...{ environment, login, qa, apiUrl, apiToken: api.token },
    ...{ fhirUrl: fhir.baseUrl, webUrl: web.baseUrl, appUrl, loginUrl },
    sandboxUrl: new URL(login.issuer).origin,
    searches: Boolean(app?.slots ?? fhir.upstream),
    appointments: appointments && {
      url: appointments.url,
      fingerprint: (await readOwnCertificate(appointments.clientCertificate)).fingerprint256,
    },
  };
}
