import type { X509Certificate } from 'node:crypto';
import { type Clock, HOUR, isRecent, MINUTE } from '../clock.js';
import type { FhirConfig } from '../config/schema.js';
import { explain, Fault, OperatorError } from '../errors.js';
import type { Logger } from '../log.js';
import { remembered } from '../remembered.js';
import { readCertificates, subjectOf } from './certificates.js';
import { type Examined, examine, type Link } from './client-certificate.js';
import { type Crl, sameAuthority } from './crl.js';
import { crlClient, CrlSource } from './crl-source.js';
import type { Reloadable } from './reload.js';

const REMEMBERED_CERTIFICATES = 256;

const examiner = (authorities: X509Certificate[]): ((base64: string) => Examined) =>
  remembered(REMEMBERED_CERTIFICATES, (base64) => examine(Buffer.from(base64, 'base64'), authorities));

/** The CAs and CRLs in force, and the check of a client certificate against them. */
export class Trust {
  authorities: X509Certificate[] = [];
  readonly sources: CrlSource[];
  /** The slow part of the check, done once for each certificate (in base64 DER). */
  examine = examiner([]);
  private readonly nextFetch = new Map<CrlSource, number>();
  private stopped = false;
  private warnedAt = -Infinity;

  constructor(
    private readonly config: FhirConfig['trust'],
    private readonly clock: Clock,
    private readonly log: Logger,
    private readonly client = crlClient(),
  ) {
    this.sources = config.crl.map((location) => new CrlSource(location, config.crlCache));
  }

  /** A broken file is fatal here, with nothing to fall back on. A URL is waited for only when it has no cache. */
  async load(): Promise<void> {
    await this.readAuthorities();
    await Promise.all(
      this.sources.map(async (source) => {
        if (!source.remote) return this.update(source);
        await source.restore(this.authorities);
        if (source.crls.length === 0) await this.fetch(source);
      }),
    );
  }

  /** The CAs, then each CRL file, which is also read again when the CAs change: it may be a new CA's. */
  reloadables(): Reloadable[] {
    const { ca } = this.config;
    const crls = this.sources.flatMap((source, index) =>
      source.remote
        ? []
        : {
            name: `fhir.trust.crl.${index}`,
            files: [source.location, ...ca],
            load: () => this.update(source),
          },
    );
    const urls = this.sources.filter((source) => source.remote);
    const download = (): Promise<unknown> => Promise.all(urls.map((source) => this.fetch(source)));
    return [{ name: 'fhir.trust.ca', files: ca, load: () => this.readAuthorities(), download }, ...crls];
  }

  private async readAuthorities(): Promise<void> {
    const authorities = await readCertificates(this.config.ca);
    const stranger = authorities.find((certificate) => !certificate.ca);
    if (stranger) throw new OperatorError(`fhir.trust.ca holds ${subjectOf(stranger)}, which is not a CA.`);
    this.authorities = authorities;
    this.examine = examiner(authorities);
  }

  private async update(source: CrlSource): Promise<void> {
    const bytes = await source.update(this.authorities, this.client);
    if (source.remote) await source.keep(bytes, this.log);
  }

  /** Fetches the URLs that are due, and warns of stale lists once an hour. */
  async maintain(): Promise<void> {
    const now = this.clock();
    const due = this.sources.filter((source) => source.remote && now >= (this.nextFetch.get(source) ?? 0));
    await Promise.all(due.map((source) => this.fetch(source)));
    if (isRecent(this.warnedAt, now, HOUR)) return;
    for (const { location, crls } of this.sources) {
      if (crls.length > 0 && !crls.some((crl) => isStale(crl, now))) continue;
      this.warnedAt = now;
      this.log.warn({ crl: location, staleCrl: this.config.staleCrl }, 'a CRL is stale or was never fetched');
    }
  }

  private async fetch(source: CrlSource): Promise<void> {
    let minutes = this.config.crlRefreshMinutes;
    try {
      await this.update(source);
    } catch (error) {
      if (this.stopped) return;
      minutes = Math.min(minutes, 1);
      this.log.warn({ cause: explain(error) }, 'a CRL download failed; the last good one stays in force');
    }
    this.nextFetch.set(source, this.clock() + minutes * MINUTE);
  }

  stop(): Promise<void> {
    this.stopped = true;
    return this.client.close();
  }

  /** Throws unless the certificate is trusted at this moment. */
  verify({ flaw, chain }: Examined): void {
    if (flaw) throw new Fault(flaw[0], `The client certificate is refused. ${flaw[1]}`);
    const now = this.clock();
    for (const link of chain) {
      if (now >= link.notBefore && now <= link.notAfter) continue;
      const [from, to] = [link.notBefore, link.notAfter].map((time) => new Date(time).toISOString());
      throw new Fault(
        'certificate-expired',
        `The certificate ${link.subject} is valid only from ${from} to ${to}.`,
      );
    }
    for (const link of chain) this.checkRevocation(link, now);
  }

  private checkRevocation({ issuer, serial, subject }: Link, now: number): void {
    if (!issuer) return;
    const crls = this.sources
      .flatMap((source) => source.crls)
      .filter((crl) => sameAuthority(crl.issuer, issuer));
    if (crls.some(({ serials }) => serials.has(serial))) {
      throw new Fault('certificate-revoked', `The certificate ${subject} (serial ${serial}) is revoked.`);
    }
    if (this.config.staleCrl === 'warn') return;
    // A URL that never answered could be this CA's.
    const unknown = this.sources.some((source) => source.crls.length === 0);
    if (!crls.some((crl) => !isStale(crl, now)) && (crls.length > 0 || unknown)) {
      throw new Fault('crl-stale', `There is no current CRL to check the certificate ${subject} against.`);
    }
  }
}

export function isStale({ nextUpdate }: Crl, now: number): boolean {
  return nextUpdate !== undefined && now > nextUpdate;
}
