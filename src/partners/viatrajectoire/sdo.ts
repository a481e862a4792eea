// SI-SDO authentication, 3.4. The bodies are patients' documents: they are never parsed, logged or stored.
import type { IncomingHttpHeaders } from 'node:http';
import type { Clock } from '../../platform/clock.js';
import { prefixOf } from '../../platform/config/addresses.js';
import type { SdoConfig } from '../../platform/config/connectors.js';
import { Fault } from '../../platform/errors.js';
import { type Answer, Outbound } from '../../platform/outbound/client.js';
import type { OutboundError } from '../../platform/outbound/failures.js';
import { version } from '../../platform/package.js';
import { type Meter, MIB, type Outcome, unanswered, unusable } from './calls.js';
import { type Target, throughGateway } from './sdo-target.js';
import { Tokens } from './token.js';

// Named headers only, both ways: no credential or cookie crosses, and the app cannot set struct_idnat.
const SENT =
  /^(accept(-charset|-encoding|-language)?|content-(type|encoding|language|disposition)|prefer|range|if-[a-z-]+|x-(request|correlation)-id)$/;
const RETURNED =
  /^(content-(type|length|encoding|language|disposition|range|location)|location|etag|last-modified|link|allow|accept-ranges|retry-after|preference-applied|x-(progress|correlation-id))$/;

interface SdoRequest {
  method: string;
  target: Target;
  headers: IncomingHttpHeaders;
  body?: Buffer;
}

const pick = (headers: IncomingHttpHeaders, names: RegExp): IncomingHttpHeaders =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => names.test(name)));

export class Sdo extends Outbound {
  readonly tokens: Tokens;
  readonly maxBytes: number;

  constructor(
    readonly config: SdoConfig,
    proxy: string | undefined,
    clock: Clock,
    private readonly meter: Meter,
  ) {
    const { ca, clientCertificate, timeoutSeconds, maxBodyMiB } = config;
    const maxBytes = Math.ceil(maxBodyMiB * MIB);
    super('viatrajectoire.sdo', { ca, clientCertificate, timeoutSeconds, maxBytes, proxy });
    this.maxBytes = maxBytes;
    this.tokens = new Tokens(this, config, clock, meter);
  }

  /** A token stands for the certificate that it was given to. */
  override async load(): Promise<void> {
    await super.load();
    this.tokens.forget();
  }

  async relay(request: SdoRequest): Promise<Answer> {
    const outcome = ({ status }: Answer): Outcome =>
      status < 400 ? 'ok' : status < 500 ? 'refused' : 'failed';
    const answer = await this.meter('sdo', () => this.authorized(request), outcome);
    const headers = pick(answer.headers, RETURNED);
    for (const name of ['location', 'content-location']) {
      const address = headers[name];
      if (typeof address === 'string')
        headers[name] = throughGateway(address, this.config.url, request.target);
    }
    return { ...answer, headers };
  }

  /** Only a 401 says that nothing was done, so nothing else is ever sent twice. */
  private async authorized(request: SdoRequest): Promise<Answer> {
    const token = await this.tokens.get();
    const first = await this.send(request, token);
    if (first.status !== 401) return first;
    this.tokens.forget(token);
    const second = await this.send(request, await this.tokens.get());
    if (second.status !== 401) return second;
    // Passed on, it would tell the app that its own token is wrong.
    throw new Fault(
      'viatrajectoire-denied',
      `SI-SDO answered 401 to a new token. Is ${request.target.finess} a site of the certificate's legal entity?`,
    );
  }

  private async send({ method, target, headers, body }: SdoRequest, token: string): Promise<Answer> {
    const { url, maxBodyMiB } = this.config;
    const answer = await this.request(url, {
      method,
      body,
      rawPath: (prefixOf(url) + target.path || '/') + target.query,
      headers: {
        ...pick(headers, SENT),
        'user-agent': `sas-gateway/${version}`,
        authorization: `Bearer ${token}`,
        struct_idnat: `1${target.finess}`,
      },
    }).catch((error: OutboundError) => Promise.reject(unanswered('sdo', error, maxBodyMiB)));
    if (answer.status > 599) throw unusable('sdo', `answered with the unknown status ${answer.status}`);
    return answer;
  }
}
