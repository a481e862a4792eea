import { type Standing, standings } from '../../domain/appointments/appointment.js';
import { type SasConnection, sasConnections } from '../../partners/sas/connection.js';
import { MINUTE } from '../../platform/clock.js';
import { under } from '../../platform/config/addresses.js';
import type { Config } from '../../platform/config/schema.js';
import { explain } from '../../platform/errors.js';
import { FHIR_HEADERS } from '../../platform/outbound/fhir.js';
import type { Store } from '../../platform/store/store.js';
import { checkClientCertificate, checkForProduction, PRODUCTION } from './certificates.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

const LATE_MINUTES = 60;

/** It reads /metadata, which makes no appointment. ANS does not promise that route, so a 404 is an answer too. */
async function reach({ client, url }: SasConnection): Promise<Finding> {
  try {
    const { status } = await client.request(under(url, '/metadata'), {
      headers: { accept: FHIR_HEADERS.accept },
    });
    if (status < 300 || status === 404 || status === 405) return ok(client.name, `${url} answers.`);
    const hint =
      status === 401 || status === 403
        ? " Has ANS allowed this certificate, and this machine's address?"
        : '';
    return warning(client.name, `${url} answers ${status} at /metadata.${hint}`);
  } catch (error) {
    return failure(client.name, `${url} cannot be used from here: ${explain(error)}.`);
  }
}

async function checkConnection(connection: SasConnection, now: number, offline: boolean): Promise<Finding[]> {
  const { client, environment, url } = connection;
  await client.load();
  const key = `${client.name}.clientCertificate`;
  const { certificate } = client;
  const findings = certificate ? checkClientCertificate(key, certificate, now) : [];
  if (certificate && environment === PRODUCTION) findings.push(...checkForProduction(key, certificate));
  findings.push(offline ? ok(client.name, `${url} was not contacted.`) : await reach(connection));
  await client.close();
  return findings;
}

/** Each environment's client certificate, and whether the SAS can be reached with it. */
export function checkReporting(config: Config, now: number, offline: boolean): Promise<Finding[]> {
  return attempt('sas', async () => {
    const checks = sasConnections(config).map((connection) =>
      attempt(connection.client.name, () => checkConnection(connection, now, offline)),
    );
    return (await Promise.all(checks)).flat();
  });
}

function judge(
  { environment, pending, failing, rejected, oldest }: Standing,
  config: Config,
  now: number,
): Finding[] {
  const key = `sas.${environment}.appointments`;
  const see = (state: string): string => `See "sas-gateway appointments list --state ${state}".`;
  if (!config.sas[environment]?.appointments) {
    return [
      failure(key, `It is not set, so its undelivered appointments (${pending + rejected}) go nowhere.`),
    ];
  }
  const refused =
    rejected > 0 ? [warning(key, `Appointments that the SAS rejected: ${rejected}. ${see('rejected')}`)] : [];
  if (!oldest) return rejected > 0 ? refused : [ok(key, 'The SAS has every appointment.')];
  const text = `Appointments to deliver: ${pending}, of which ${failing} failing. The oldest is of ${oldest.toISOString()}.`;
  const late = now - oldest.getTime() > LATE_MINUTES * MINUTE;
  const backlog =
    late || failing > 0 ? (late ? failure : warning)(key, `${text} ${see('pending')}`) : ok(key, text);
  return [backlog, ...refused];
}

export async function checkAppointments(store: Store, config: Config, now: number): Promise<Finding[]> {
  return (await store.read((db) => standings(db, config))).flatMap((standing) =>
    judge(standing, config, now),
  );
}
