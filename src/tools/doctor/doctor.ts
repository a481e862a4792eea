import { loginWarnings } from '../../platform/config/callbacks.js';
import { ConfigError, configPath, loadConfig } from '../../platform/config/load.js';
import { issuerOf } from '../../platform/config/oidc.js';
import { providersOf } from '../../platform/config/providers.js';
import type { Config } from '../../platform/config/schema.js';
import { OperatorError } from '../../platform/errors.js';
import { readCertificates } from '../../platform/pki/certificates.js';
import type { Services } from '../../platform/services.js';
import type { Store } from '../../platform/store/store.js';
import type { Sought } from '../qa/check/queries.js';
import { checkReporting } from './appointments.js';
import { checkAuthorities } from './authorities.js';
import { checkListener } from './certificates.js';
import { checkCrls } from './crls.js';
import { checkDatabase } from './database.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';
import { checkProvider } from './providers.js';
import { type Sheet, sheetsOf } from './sheet.js';
import { checkSlots } from './slots.js';
import { checkSpelling } from './spelling.js';

interface Diagnosis {
  findings: Finding[];
  sheets: Sheet[];
}

async function examine(
  config: Config,
  now: number,
  offline: boolean,
  sought?: Sought,
  store?: Store,
): Promise<Finding[]> {
  const { fhir, web } = config;
  const findings = await Promise.all([
    ...(fhir ? [checkListener(config, 'fhir.tls', fhir, now)] : []),
    ...(web ? [checkListener(config, 'web.tls', web, now)] : []),
    checkListener(config, 'console.tls', { baseUrl: '', ...config.console }, now),
    attempt('fhir.trust.ca', async () => {
      if (!fhir) return [];
      const authorities = await readCertificates(fhir.trust.ca);
      const crls = await checkCrls({ ...config, fhir }, authorities, now, offline);
      return [...checkAuthorities(config, authorities, now), ...crls];
    }),
    checkDatabase(config, now, store),
    checkSlots(config, now, offline, sought),
    checkReporting(config, now, offline),
    config.viatrajectoire
      ? import('./viatrajectoire.js').then(({ checkViatrajectoire }) =>
          checkViatrajectoire(config, now, offline),
        )
      : [],
    Promise.resolve(loginWarnings(config).map(({ key, text }) => warning(key, text))),
    ...providersOf(config).map((provider) => checkProvider(provider, now, offline)),
  ]);
  const issuer =
    web && config.app?.oidc ? [ok('app.oidc', `Give clients this issuer: ${issuerOf(web)}`)] : [];
  return [...checkSpelling(config), ...issuer, ...findings.flat()];
}

/** For the console: the same checks, on a gateway's own configuration and store. */
export const examineRunning = ({ config, clock, store }: Services, offline: boolean): Promise<Finding[]> =>
  examine(config, clock(), offline, undefined, store);

/** `offline` contacts no partner and fetches no CRL. The database is still opened. */
export async function diagnose(
  file: string | undefined,
  now: number,
  offline: boolean,
  sought?: Sought,
): Promise<Diagnosis> {
  let config: Config;
  try {
    config = loadConfig(file);
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    const faults =
      error instanceof ConfigError ? error.faults : [{ key: 'configuration', text: error.message }];
    return { findings: faults.map(({ key, text }) => failure(key, text)), sheets: [] };
  }

  const findings = await examine(config, now, offline, sought);
  return {
    findings: [ok('configuration', `${configPath(file)} is valid.`), ...findings],
    sheets: sheetsOf(config),
  };
}
