import { Outbound } from '../../platform/outbound/client.js';
import type { KeyPair } from '../../platform/pki/key-pair.js';

/** How to reach a receiver as the SAS would. */
export interface Connection {
  /** The FHIR base URL, without /Practitioner. */
  url: string;
  /** The files of the client certificate and of its key. */
  identity?: KeyPair;
  /** A file of CAs to trust, beside Node's own. */
  ca?: string;
  timeoutSeconds?: number;
}

export const DEFAULT_TIMEOUT_SECONDS = 15;

/** What the user changes to mend a connection. */
export const FLAGS = { url: '--url', ca: '--ca', cert: 'the certificate in --cert', timeout: '--timeout' };

/** The receiver may be anyone's, with cipher suites that the gateway would not offer. */
export async function outboundFor(connection: Connection, maxBytes: number): Promise<Outbound> {
  const { ca, identity: clientCertificate, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = connection;
  const settings = { ca, clientCertificate, timeoutSeconds, maxBytes };
  const outbound = new Outbound('qa', { ...settings, proxy: false, anyCipher: true });
  await outbound.load();
  return outbound;
}
