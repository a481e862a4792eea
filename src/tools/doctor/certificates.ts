import type { X509Certificate } from 'node:crypto';
import { DAY } from '../../platform/clock.js';
import { hostOf } from '../../platform/config/addresses.js';
import type { Config } from '../../platform/config/schema.js';
import { namesHost, subjectOf } from '../../platform/pki/certificates.js';
import { type KeyPair, readOwnCertificate } from '../../platform/pki/key-pair.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

export const PRODUCTION = 'sas-prod';
const NOTICE_DAYS = 30;
const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2';

/** Whether `init` or `demo` made it. */
export function isDevelopment({ issuer }: X509Certificate): boolean {
  return /^O=SAS-GATEWAY$.*^OU=DEVELOPMENT$/ms.test(issuer);
}

export function checkDates(key: string, certificate: X509Certificate, now: number): Finding {
  const [from, to] = [new Date(certificate.validFrom), new Date(certificate.validTo)];
  const [subject, day] = [subjectOf(certificate), to.toISOString().slice(0, 10)];
  if (now < from.getTime()) return failure(key, `${subject} is not valid before ${from.toISOString()}.`);
  if (now > to.getTime()) return failure(key, `${subject} expired on ${day}.`);
  return to.getTime() - now < NOTICE_DAYS * DAY
    ? warning(key, `${subject} expires within ${NOTICE_DAYS} days, on ${day}. Renew it.`)
    : ok(key, `${subject} is valid until ${day}.`);
}

export function checkForProduction(key: string, certificate: X509Certificate): Finding[] {
  if (!isDevelopment(certificate)) return [];
  return [warning(key, `It is a development certificate, which nobody in ${PRODUCTION} trusts.`)];
}

/** A certificate that the gateway presents to a partner. */
export function checkClientCertificate(key: string, certificate: X509Certificate, now: number): Finding[] {
  const dates = checkDates(key, certificate, now);
  // Node gives the extended key usages under this name.
  if (certificate.keyUsage?.includes(CLIENT_AUTH) !== false) return [dates];
  return [dates, failure(key, 'It does not allow client authentication. Is it the server certificate?')];
}

/** A listener's certificate. The other faults are warnings, since a proxy in front may show its own. */
export function checkListener(
  config: Config,
  key: string,
  { tls, baseUrl }: { tls?: KeyPair; baseUrl: string },
  now: number,
): Promise<Finding[]> {
  return attempt(key, async () => {
    if (!tls) return [];
    const certificate = await readOwnCertificate(tls);
    const findings = [checkDates(key, certificate, now)];
    const host = hostOf(baseUrl);
    if (!namesHost(certificate, host)) {
      findings.push(warning(key, `The certificate does not name ${host}, the host of baseUrl.`));
    }
    if (Object.hasOwn(config.sas, PRODUCTION)) findings.push(...checkForProduction(key, certificate));
    return findings;
  });
}
