import type { X509Certificate } from 'node:crypto';
import type { SasConfig } from '../../platform/config/schema.js';
import { isIssuedBy, subjectOf } from '../../platform/pki/certificates.js';
import { type Crl, sameAuthority, serialOf } from '../../platform/pki/crl.js';
import { crlClient, CrlSource } from '../../platform/pki/crl-source.js';
import { isStale } from '../../platform/pki/trust.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

/** Offline, a URL gives the gateway's cached copy. A download is not kept: the cache is the gateway's own. */
async function read(
  location: string,
  config: SasConfig,
  cas: X509Certificate[],
  offline: boolean,
): Promise<Crl[]> {
  const source = new CrlSource(location, config.fhir.trust.crlCache);
  if (source.remote && offline) {
    await source.restore(cas);
  } else {
    const client = crlClient(config.outboundProxy);
    await source.update(cas, client).finally(() => client.close());
  }
  return source.crls;
}

function describe(key: string, crl: Crl, { staleCrl }: SasConfig['fhir']['trust'], now: number): Finding {
  const text = `The CRL of ${subjectOf(crl.issuer)} (${crl.serials.size} revoked)`;
  const until = crl.nextUpdate === undefined ? 'further notice' : new Date(crl.nextUpdate).toISOString();
  if (!isStale(crl, now)) return ok(key, `${text} is current until ${until}.`);
  return staleCrl === 'refuse'
    ? failure(key, `${text} is stale since ${until}, so its clients are refused.`)
    : warning(key, `${text} is stale since ${until}: later revocations go unseen.`);
}

export async function checkCrls(
  config: SasConfig,
  authorities: X509Certificate[],
  now: number,
  offline: boolean,
): Promise<Finding[]> {
  const { trust } = config.fhir;
  const crls: Crl[] = [];
  let allRead = true;
  const findings: Finding[] = [];
  for (const [index, location] of trust.crl.entries()) {
    const [key, before] = [`fhir.trust.crl.${index}`, crls.length];
    const found = await attempt(key, async () => {
      const lists = await read(location, config, authorities, offline);
      crls.push(...lists);
      if (lists.length === 0) return [warning(key, `${location} was not fetched, and has no cached copy.`)];
      return lists.map((crl) => describe(key, crl, trust, now));
    });
    findings.push(...found);
    allRead &&= crls.length > before;
  }

  for (const authority of authorities) {
    const subject = subjectOf(authority);
    const serial = serialOf(authority);
    if (crls.some(({ issuer, serials }) => serials.has(serial) && isIssuedBy(authority, issuer))) {
      findings.push(failure('fhir.trust.ca', `${subject} is revoked.`));
    }
    const signsClients = !authorities.some((other) => other !== authority && isIssuedBy(other, authority));
    if (allRead && signsClients && !crls.some(({ issuer }) => sameAuthority(issuer, authority))) {
      findings.push(warning('fhir.trust.crl', `No CRL covers ${subject}: what it revokes stays accepted.`));
    }
  }
  return findings;
}
