import { X509Certificate } from 'node:crypto';
import type { SecureContextOptions, Server } from 'node:tls';
import type { Reloadable } from './reload.js';
import { filesOf, type KeyPair, readKeyPair, TLS_POLICY } from './tls.js';

/** A listener's certificate, which can be replaced while it serves. */
export class ServerTls implements Reloadable {
  readonly files: string[];
  options: SecureContextOptions = TLS_POLICY;
  certificate?: X509Certificate;
  server?: Server;

  constructor(
    readonly name: string,
    private readonly paths: KeyPair,
    /** The CAs to name to clients, some of which choose their certificate by them. */
    private readonly clientCas?: { files: string[]; current(): X509Certificate[] },
  ) {
    this.files = [...filesOf(paths), ...(clientCas?.files ?? [])];
  }

  async load(): Promise<void> {
    const pair = await readKeyPair(this.paths);
    this.options = { ...TLS_POLICY, ...pair, ca: this.clientCas?.current().map(String) };
    this.server?.setSecureContext(this.options);
    this.certificate = new X509Certificate(pair.cert);
  }
}
