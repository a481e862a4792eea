import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { Clock } from '../../platform/clock.js';
import type { IamConfig } from '../../platform/config/connectors.js';
import { OperatorError } from '../../platform/errors.js';
import { Outbound } from '../../platform/outbound/client.js';
import type { OutboundError } from '../../platform/outbound/failures.js';
import { readKeyPair } from '../../platform/pki/tls.js';
import { type Meter, MIB, unanswered } from './calls.js';
import { actionOf, type Signer, writeEnvelope } from './envelope.js';
import type { Operation } from './operations.js';
import { type IamResult, readAnswer } from './read-answer.js';
import { refusalIn } from './return-codes.js';

const MAX_ANSWER_MIB = 8;

export class Iam extends Outbound {
  private signer?: Signer;

  constructor(
    readonly config: IamConfig,
    proxy: string | undefined,
    private readonly clock: Clock,
    private readonly meter: Meter,
  ) {
    const { ca, certificate: clientCertificate, timeoutSeconds } = config;
    super('viatrajectoire.iam', {
      ca,
      clientCertificate,
      timeoutSeconds,
      maxBytes: MAX_ANSWER_MIB * MIB,
      proxy,
    });
  }

  override async load(): Promise<void> {
    const pair = await readKeyPair(this.config.certificate);
    const key = createPrivateKey(pair.key);
    if (key.asymmetricKeyType !== 'rsa' || (key.asymmetricKeyDetails?.modulusLength ?? 0) < 2048) {
      throw new OperatorError(`${this.name}.certificate: IAM needs an RSA key of 2048 bits or more.`);
    }
    await super.load();
    this.signer = { key, certificate: new X509Certificate(pair.cert) };
  }

  /** It is sent once. A return code that is a failure rejects, as a Fault. */
  call(operation: Operation, input: object): Promise<IamResult> {
    return this.meter('iam', async () => {
      if (!this.signer) throw new Error('The certificate was not loaded.');
      const answer = await this.request(this.config.url, {
        method: 'POST',
        headers: { 'content-type': `application/soap+xml; charset=utf-8; action="${actionOf(operation)}"` },
        body: writeEnvelope(operation, input, this.config.to, this.signer, this.clock()),
      }).catch((error: OutboundError) => Promise.reject(unanswered('iam', error, MAX_ANSWER_MIB)));
      const result = readAnswer(operation, answer);
      const refusal = refusalIn(result.returnCodes);
      if (refusal) throw refusal;
      return result;
    });
  }
}
