import { createHash, randomUUID, type X509Certificate } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isHttpUrl } from '../config/addresses.js';
import { explain, OperatorError } from '../errors.js';
import type { Logger } from '../log.js';
import { Outbound } from '../outbound/client.js';
import { OutboundError } from '../outbound/failures.js';
import { subjectOf } from './certificates.js';
import { type Crl, parseCrls, sameAuthority } from './crl.js';

export const crlClient = (proxy?: string): Outbound =>
  new Outbound('fhir.trust.crl', { timeoutSeconds: 30, maxBytes: 64 * 1024 * 1024, proxy, anyCipher: true });

/** A CRL is signed, so a redirect may lead anywhere. */
async function download(client: Outbound, url: string, redirects = 5): Promise<Buffer> {
  const { status, headers, body, proxy } = await client.request(url).catch((cause: unknown) => {
    throw new Error('its fetch failed', { cause });
  });
  if (status < 300) return body;
  if (status >= 400 && proxy) {
    const cause = new OutboundError(`the proxy or the server answered ${status}`, proxy);
    throw new Error('its fetch failed', { cause });
  }
  if (status >= 400 || !headers.location || redirects === 0) throw new Error(`the server answered ${status}`);
  return download(client, new URL(headers.location, url).href, redirects - 1);
}

/** One entry of fhir.trust.crl, a file or a URL, with the last good lists that it gave. */
export class CrlSource {
  /** Empty until a URL has been fetched once. */
  crls: Crl[] = [];
  readonly remote: boolean;
  private readonly cacheFile: string;

  constructor(
    readonly location: string,
    private readonly cacheFolder: string,
  ) {
    this.remote = isHttpUrl(location);
    this.cacheFile = join(cacheFolder, `${createHash('sha256').update(location).digest('hex')}.crl`);
  }

  /** Takes up the last good download, so that a start during an outage still knows what was revoked. */
  async restore(authorities: X509Certificate[]): Promise<void> {
    this.crls = await readFile(this.cacheFile)
      .then((bytes) => parseCrls(bytes, authorities))
      .catch(() => []);
  }

  /** Reads or fetches it again. On a failure it throws, and keeps what it had. It gives the bytes. */
  async update(authorities: X509Certificate[], client: Outbound): Promise<Buffer> {
    try {
      const bytes = this.remote ? await download(client, this.location) : await readFile(this.location);
      const crls = await parseCrls(bytes, authorities);
      if (this.remote) this.checkSuccession(crls, authorities);
      this.crls = crls;
      return bytes;
    } catch (error) {
      throw new OperatorError(`The CRL ${this.location} cannot be used: ${explain(error)}.`);
    }
  }

  /** CRLs travel over plain HTTP. An old one served again, or another CA's, would undo revocations. */
  private checkSuccession(crls: Crl[], authorities: X509Certificate[]): void {
    for (const { issuer, thisUpdate } of this.crls) {
      if (!authorities.some((authority) => sameAuthority(authority, issuer))) continue;
      const successors = crls.filter((crl) => crl.issuer.subject === issuer.subject);
      if (successors.length === 0) throw new Error(`it is no longer that of ${subjectOf(issuer)}`);
      if (successors.every((crl) => crl.thisUpdate < thisUpdate))
        throw new Error('it is older than the one in use');
    }
  }

  async keep(bytes: Buffer, log: Logger): Promise<void> {
    const draft = `${this.cacheFile}.${randomUUID()}`;
    try {
      await mkdir(this.cacheFolder, { recursive: true });
      await writeFile(draft, bytes);
      await rename(draft, this.cacheFile);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => undefined);
      log.warn({ cause: explain(error) }, 'a fetched CRL is in use, but could not be cached');
    }
  }
}
