import { createPublicKey } from 'node:crypto';
import { CompactEncrypt, type CryptoKey, importPKCS8, SignJWT } from 'jose';
import type { ProviderSettings } from '../../platform/config/providers.js';
import { explain, OperatorError } from '../../platform/errors.js';
import { Outbound } from '../../platform/outbound/client.js';
import { filesOf, readPrivateKey } from '../../platform/pki/tls.js';
import type { DecryptionKey } from './envelope.js';

const decryptionFile = ({
  decryptionKey: given,
}: ProviderSettings): Exclude<ProviderSettings['decryptionKey'], string> =>
  typeof given === 'string' ? { key: given } : given;

/** The way to one provider, and the keys that sign and decrypt for the gateway there. */
export class Connection extends Outbound {
  clientKey?: { key: CryptoKey; alg: string; kid?: string };
  decryptionKey?: DecryptionKey;

  constructor(private readonly settings: ProviderSettings) {
    super(settings.key, { ...settings, maxBytes: 1024 * 1024 });
    this.files.push(...filesOf(settings.clientKey), ...filesOf(decryptionFile(settings)));
  }

  override async load(): Promise<void> {
    const clientKey = await this.readClientKey();
    const decryptionKey = await this.readDecryptionKey();
    await super.load();
    this.clientKey = clientKey;
    this.decryptionKey = decryptionKey;
  }

  private async readDecryptionKey(): Promise<DecryptionKey | undefined> {
    const given = decryptionFile(this.settings);
    if (!given) return undefined;
    const key = await readPrivateKey(given);
    const alg = given.alg ?? (key.asymmetricKeyType === 'rsa' ? 'RSA-OAEP' : 'ECDH-ES');
    try {
      await new CompactEncrypt(new Uint8Array(1))
        .setProtectedHeader({ alg, enc: 'A256GCM' })
        .encrypt(createPublicKey(key));
    } catch (error) {
      throw new OperatorError(
        `${this.settings.key}.decryptionKey is not a key for ${alg}: ${explain(error)}.`,
      );
    }
    return { key, alg: given.alg, kid: given.kid };
  }

  private async readClientKey(): Promise<Connection['clientKey']> {
    const { clientKey, key } = this.settings;
    if (!clientKey) return undefined;
    const pem = (await readPrivateKey(clientKey)).export({ type: 'pkcs8', format: 'pem' });
    try {
      const imported = await importPKCS8(String(pem), clientKey.alg);
      // A key that is too short shows only when it signs.
      await new SignJWT().setProtectedHeader({ alg: clientKey.alg }).sign(imported);
      return { alg: clientKey.alg, kid: clientKey.kid, key: imported };
    } catch (error) {
      throw new OperatorError(`${key}.clientKey is not a key for ${clientKey.alg}: ${explain(error)}.`);
    }
  }

  /** For openid-client, which sends forms or nothing. */
  readonly fetch = async (
    url: string,
    init: { method?: string; headers?: Record<string, string>; body?: unknown },
  ): Promise<Response> => {
    const form = (init.body as URLSearchParams | null)?.toString();
    const { status, headers, body } = await this.request(url, {
      method: init.method,
      headers: init.headers,
      body: form,
    });
    return new Response(body.length > 0 ? new Uint8Array(body) : null, {
      status,
      headers: headers as HeadersInit,
    });
  };
}
