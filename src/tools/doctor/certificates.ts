import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { DAY } from '../../platform/clock.js';
import type { Config } from '../../platform/config/schema.js';
import { subjectOf } from '../../platform/pki/certificates.js';
import { type KeyPair, readKeyPair } from '../../platform/pki/tls.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

export const PRODUCTION = 'sas-prod';
const NOTICE_DAYS = 30;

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

/** A listener's certificate. The other faults are warnings, since a proxy in front may show its own. */
export function checkListener(
  config: Config,
  key: string,
  { tls, baseUrl }: { tls?: KeyPair; baseUrl: string },
  now: number,
): Promise<Finding[]> {
  return attempt(key, async () => {
    if (!tls) return [];
    const certificate = new X509Certificate((await readKeyPair(tls)).cert);
    const findings = [checkDates(key, certificate, now)];
    const host = new URL(baseUrl).hostname.replace(/^\[|\]$/g, '');
    if (!(isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host))) {
      findings.push(warning(key, `The certificate does not name ${host}, the host of baseUrl.`));
    }
    if (isDevelopment(certificate) && Object.hasOwn(config.sas, PRODUCTION)) {
      findings.push(warning(key, `It is a development certificate, which nobody in ${PRODUCTION} trusts.`));
    }
    return findings;
  });
}
