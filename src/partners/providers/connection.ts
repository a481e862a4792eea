import { createHash, X509Certificate } from 'node:crypto';
import { checkServerIdentity, createSecureContext, type PeerCertificate } from 'node:tls';
import { importPKCS8, SignJWT } from 'jose';
import { Agent, fetch as undiciFetch, type RequestInit as UndiciInit } from 'undici';
import { SECOND } from '../../platform/clock.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import { explain, OperatorError } from '../../platform/errors.js';
import type { Reloadable } from '../../platform/pki/reload.js';
import { clientTls, readPrivateKey } from '../../platform/pki/tls.js';

const MAX_ANSWER_BYTES = 1024 * 1024;

/** ANSSI R7. It comes on top of the usual checks of the chain and the name. */
function checkPin(pins: string[], certificate: PeerCertificate): Error | undefined {
  const key = new X509Certificate(certificate.raw).publicKey.export({ type: 'spki', format: 'der' });
  const pin = createHash('sha256').update(key).digest('base64');
  return pins.includes(pin)
    ? undefined
    : new Error(`the provider's public key (${pin}) is not one of the pins`);
}

/** The way to one provider, with the gateway's own credentials for it. Both can be reloaded. */
export class Connection implements Reloadable {
  readonly name: string;
  readonly files: string[];
  clientKey?: { key: CryptoKey; alg: string; kid?: string };
  /** The client certificate in use. */
  certificate?: X509Certificate;
  private agent?: Agent;

  constructor(private readonly settings: ProviderSettings) {
    const { key, ca, clientCertificate, clientKey } = settings;
    this.name = key;
    this.files = [
      ca ?? [],
      clientCertificate?.cert ?? [],
      clientCertificate?.key ?? [],
      clientKey?.key ?? [],
    ].flat();
  }

  async load(): Promise<void> {
    const { ca, clientCertificate: identity, pins } = this.settings;
    const tls = await clientTls({ ca, identity });
    this.clientKey = await this.readClientKey();
    this.certificate = typeof tls.cert === 'string' ? new X509Certificate(tls.cert) : undefined;
    this.agent?.close().catch(() => undefined);
    this.agent = new Agent({
      maxResponseSize: MAX_ANSWER_BYTES,
      connect: {
        // One context for all connections: building it from Node's whole list of CAs is slow.
        secureContext: createSecureContext(tls),
        // Node skips the identity check on a resumed session.
        maxCachedSessions: 0,
        checkServerIdentity: (host, peer) =>
          checkServerIdentity(host, peer) ?? (pins && checkPin(pins, peer)),
      },
    });
  }

  private async readClientKey(): Promise<Connection['clientKey']> {
    const { clientKey, key } = this.settings;
    if (!clientKey) return undefined;
    const pem = (await readPrivateKey(clientKey.key)).export({ type: 'pkcs8', format: 'pem' });
    try {
      const imported = await importPKCS8(String(pem), clientKey.alg);
      // A key that is too short shows only when it signs.
      await new SignJWT().setProtectedHeader({ alg: clientKey.alg }).sign(imported);
      return { ...clientKey, key: imported };
    } catch (error) {
      throw new OperatorError(`${key}.clientKey is not a key for ${clientKey.alg}: ${explain(error)}.`);
    }
  }

  /** Every request to the provider. The time-out covers the body too. */
  readonly fetch = (url: string, init: object): Promise<Response> =>
    undiciFetch(url, {
      ...(init as UndiciInit),
      dispatcher: this.agent,
      redirect: 'manual',
      signal: AbortSignal.timeout(Math.ceil(this.settings.timeoutSeconds * SECOND)),
    }) as unknown as Promise<Response>;

  async close(): Promise<void> {
    await this.agent?.destroy();
  }
}
