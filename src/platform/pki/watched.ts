import type { X509Certificate } from 'node:crypto';
import { subjectOf } from './certificates.js';
import type { Reloader } from './reload.js';
import type { Trust } from './trust.js';

/** What a running gateway has loaded, for its metrics and its console. */
export interface Watched {
  /** Absent with no fhir listener. */
  trust?: Trust;
  reloader: Reloader;
  /** The gateway's own certificates, each with its configuration key. */
  certificates: { name: string; certificate?: X509Certificate }[];
}

/** When each certificate in use expires, its CAs' included, soonest first. */
export function expiries({
  certificates,
  trust,
}: Watched): { name: string; subject: string; until: number }[] {
  const authorities = (trust?.authorities ?? []).map((certificate) => ({
    name: 'fhir.trust.ca',
    certificate,
  }));
  return [...certificates, ...authorities]
    .flatMap(({ name, certificate }) =>
      certificate ? { name, subject: subjectOf(certificate), until: Date.parse(certificate.validTo) } : [],
    )
    .sort((a, b) => a.until - b.until);
}
