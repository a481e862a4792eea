import { decodeJwt } from 'jose';
import { connect } from '../../partners/viatrajectoire/connectors.js';
import type { Iam } from '../../partners/viatrajectoire/iam.js';
import { operationNamed } from '../../partners/viatrajectoire/operations.js';
import { FINESS } from '../../partners/viatrajectoire/sdo-target.js';
import type { Sdo } from '../../partners/viatrajectoire/sdo.js';
import type { Config } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { checkClientCertificate } from './certificates.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

/** The sites that a token is good for. Its signature is SI-SDO's to check. */
function sitesOf(token: string): string[] {
  try {
    return String(decodeJwt(token).listeFinessEG)
      .split(/\W+/)
      .filter((site) => FINESS.test(site));
  } catch {
    return [];
  }
}

/** It gets a token and reads /metadata, which names no patient. */
async function reachSdo(sdo: Sdo): Promise<Finding> {
  const sites = sitesOf(await sdo.tokens.get());
  const [finess] = sites;
  if (!finess) return warning(sdo.name, `The token lists no site, so ${sdo.config.url} was not tried.`);
  const target = { finess, path: '/metadata', query: '' };
  const { status } = await sdo.relay({ method: 'GET', target, headers: { accept: 'application/fhir+json' } });
  const text = `The token is for the sites ${sites.join(', ')}. ${sdo.config.url} answers ${status} at /metadata.`;
  return (status < 300 ? ok : warning)(sdo.name, text);
}

/** It looks for a login that nobody has: being told so shows that the signature was accepted. */
async function reachIam(iam: Iam): Promise<Finding> {
  try {
    await iam.call(operationNamed('VTIamGetUtilisateurByLogin'), { Login: 'sas-gateway-doctor' });
  } catch (error) {
    if (!(error instanceof Fault) || error.status >= 500) throw error;
    if (error.code !== 'viatrajectoire-not-found') return warning(iam.name, error.message);
  }
  return ok(iam.name, `${iam.config.url} accepts the signature.`);
}

export async function checkViatrajectoire(config: Config, now: number, offline: boolean): Promise<Finding[]> {
  const { sdo, iam } = await connect({ config, clock: () => now });

  const check = (client: Sdo | Iam, field: string, reach: () => Promise<Finding>): Promise<Finding[]> =>
    attempt(client.name, async () => {
      await client.load();
      const { certificate, name } = client;
      const findings = certificate ? checkClientCertificate(`${name}.${field}`, certificate, now) : [];
      if (offline) return [...findings, ok(name, `${client.config.url} was not contacted.`)];
      return [...findings, await reach().catch((error: Error) => failure(name, error.message))];
    }).finally(() => client.close());

  const findings = await Promise.all([
    sdo ? check(sdo, 'clientCertificate', () => reachSdo(sdo)) : [],
    iam ? check(iam, 'certificate', () => reachIam(iam)) : [],
  ]);
  return findings.flat();
}
