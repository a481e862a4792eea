import type { X509Certificate } from 'node:crypto';
import type { Config } from '../../platform/config/schema.js';
import { isIssuedBy, subjectOf } from '../../platform/pki/certificates.js';
import { checkDates, isDevelopment, PRODUCTION } from './certificates.js';
import { failure, type Finding, ok, warning } from './finding.js';

type Chain = 'IGC-Santé production' | 'IGC-Santé test' | 'development' | 'unknown';

/** SHA-256 fingerprints of the "élémentaire" range: each root, then its CA for organisations. */
const KNOWN: Record<string, Chain> = {
  '2d9e22ca19f777c6b745257c723ecb8df3c35fa6f1f6ec36b83600c97346967f': 'IGC-Santé production',
  d834ee5b40686b73573f60547bf6052c6d404d942a5665cdb2c0b9137b5d27b2: 'IGC-Santé production',
  '01325aeb193871eec90fa89556804e4185cb362e0ca87a3d79939c71186da805': 'IGC-Santé test',
  dc528e3788691b3f7950164076f95b02c64334c68662bdede5750b4e0e5338f6: 'IGC-Santé test',
};

/** Only a fingerprint earns trust. A name is enough to lose it. */
function chainOf(authority: X509Certificate): Chain {
  const known = KNOWN[authority.fingerprint256.replaceAll(':', '').toLowerCase()];
  if (known) return known;
  if (subjectOf(authority).includes('OU=IGC-SANTE TEST')) return 'IGC-Santé test';
  return isDevelopment(authority) ? 'development' : 'unknown';
}

function recognise(key: string, authority: X509Certificate, production: boolean): Finding {
  const [chain, subject] = [chainOf(authority), subjectOf(authority)];
  if (chain === 'unknown') {
    const text = `${subject} is not one of the known IGC-Santé CAs. Its SHA-256 is ${authority.fingerprint256}.`;
    return production || subject.includes('IGC-SANTE') ? warning(key, text) : ok(key, text);
  }
  const text = `${subject} is of the ${chain} chain`;
  if (!production || chain === 'IGC-Santé production') return ok(key, `${text}.`);
  return failure(
    key,
    `${text}, and is trusted for ${PRODUCTION}. Remove it: production needs its own gateway.`,
  );
}

/** Which CAs are trusted, and whether they should be. */
export function checkAuthorities(config: Config, authorities: X509Certificate[], now: number): Finding[] {
  const key = 'fhir.trust.ca';
  const findings = authorities.flatMap((authority) => {
    if (!authority.ca) return [failure(key, `${subjectOf(authority)} is not a CA.`)];
    const recognised = recognise(key, authority, Object.hasOwn(config.sas, PRODUCTION));
    const dates = checkDates(key, authority, now);
    return dates.status === 'ok' ? [recognised] : [recognised, dates];
  });
  const isRoot = (authority: X509Certificate): boolean => isIssuedBy(authority, authority);
  for (const root of authorities.filter(
    (authority) => isRoot(authority) && chainOf(authority) !== 'unknown',
  )) {
    if (authorities.some((other) => !isRoot(other) && isIssuedBy(other, root))) continue;
    findings.push(failure(key, `${subjectOf(root)} signs no client itself. Add its CA for organisations.`));
  }
  return findings;
}
