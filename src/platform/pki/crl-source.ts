import { createHash, randomUUID, type X509Certificate } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isHttpUrl } from '../config/addresses.js';
import { withDeadline } from '../deadline.js';
import { explain, OperatorError } from '../errors.js';
import type { Logger } from '../log.js';
import { subjectOf } from './certificates.js';
import { type Crl, parseCrls, sameAuthority } from './crl.js';

const DOWNLOAD_TIMEOUT_MS = 30_000;
const MAX_BYTES = 64 * 1024 * 1024;

function download(url: string, stop: AbortSignal): Promise<Buffer> {
  return withDeadline(DOWNLOAD_TIMEOUT_MS, stop, async (signal) => {
    const response = await fetch(url, { signal });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error('it is over 64 MiB');
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  });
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
    private readonly log: Logger,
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

  /** Reads or fetches it again. On a failure it throws, and keeps what it had. */
  async update(authorities: X509Certificate[], stop: AbortSignal): Promise<void> {
    try {
      const bytes = this.remote ? await download(this.location, stop) : await readFile(this.location);
      const crls = await parseCrls(bytes, authorities);
      if (this.remote) this.checkSuccession(crls, authorities);
      this.crls = crls;
      if (this.remote) await this.keep(bytes);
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

  private async keep(bytes: Buffer): Promise<void> {
    const draft = `${this.cacheFile}.${randomUUID()}`;
    try {
      await mkdir(this.cacheFolder, { recursive: true });
      await writeFile(draft, bytes);
      await rename(draft, this.cacheFile);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => undefined);
      this.log.warn({ cause: explain(error) }, 'a fetched CRL is in use, but could not be cached');
    }
  }
}
