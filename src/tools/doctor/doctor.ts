import { mixUpWarnings } from '../../platform/config/callbacks.js';
import { ConfigError, configPath, loadConfig } from '../../platform/config/load.js';
import { providersOf } from '../../platform/config/providers.js';
import type { Config } from '../../platform/config/schema.js';
import { OperatorError } from '../../platform/errors.js';
import { readCertificates } from '../../platform/pki/certificates.js';
import { checkReporting } from './appointments.js';
import { checkAuthorities } from './authorities.js';
import { checkListener } from './certificates.js';
import { checkCrls } from './crls.js';
import { checkDatabase } from './database.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';
import { checkProvider } from './providers.js';
import { type Sheet, sheetsOf } from './sheet.js';
import { checkSlots, type Sought } from './slots.js';
import { checkSpelling } from './spelling.js';

export interface Diagnosis {
  findings: Finding[];
  sheets: Sheet[];
}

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

  const { fhir, web } = config;
  const findings = await Promise.all([
    ...(fhir ? [checkListener(config, 'fhir.tls', fhir, now)] : []),
    ...(web ? [checkListener(config, 'web.tls', web, now)] : []),
    attempt('fhir.trust.ca', async () => {
      if (!fhir) return [];
      const authorities = await readCertificates(fhir.trust.ca);
      const crls = await checkCrls({ ...config, fhir }, authorities, now, offline);
      return [...checkAuthorities(config, authorities, now), ...crls];
    }),
    checkDatabase(config, now),
    checkSlots(config, now, offline, sought),
    checkReporting(config, now, offline),
    config.viatrajectoire
      ? import('./viatrajectoire.js').then(({ checkViatrajectoire }) =>
          checkViatrajectoire(config, now, offline),
        )
      : [],
    Promise.resolve(mixUpWarnings(config).map(({ key, text }) => warning(key, text))),
    ...providersOf(config).map((provider) => checkProvider(provider, now, offline)),
  ]);
  return {
    findings: [
      ok('configuration', `${configPath(file)} is valid.`),
      ...checkSpelling(config),
      ...findings.flat(),
    ],
    sheets: sheetsOf(config),
  };
}
