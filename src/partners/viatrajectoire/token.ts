// SI-SDO authentication, 3.3: OAuth 2's password grant with no password, where the certificate is the identity.
import { type Clock, isRecent, SECOND } from '../../platform/clock.js';
import type { SdoConfig } from '../../platform/config/connectors.js';
import { Fault } from '../../platform/errors.js';
import type { Answer, Outbound } from '../../platform/outbound/client.js';
import type { OutboundError } from '../../platform/outbound/failures.js';
import { isRecord } from '../../platform/text/clean.js';
import { type Meter, unanswered, unusable } from './calls.js';

const RENEWAL_MARGIN = 30 * SECOND;
/** When the answer gives no lifetime. A 401 corrects a wrong guess. */
const ASSUMED_SECONDS = 60;

interface Token {
  value: string;
  askedAt: number;
  lifetime: number;
}

function fieldsOf({ body }: Answer): Record<string, unknown> {
  try {
    const json: unknown = JSON.parse(new TextDecoder().decode(body));
    return isRecord(json) ? json : {};
  } catch {
    return {};
  }
}

function readToken(answer: Answer, askedAt: number): Token {
  const { status } = answer;
  const { access_token: value, expires_in: seconds, error } = fieldsOf(answer);
  if ([400, 401, 403].includes(status)) {
    // The description is left out: it may quote the request, and so the secret.
    const said = typeof error === 'string' && /^[a-z_]{1,40}$/.test(error) ? `${status} ${error}` : status;
    throw new Fault(
      'viatrajectoire-denied',
      `SI-SDO's authorization server gave no token (${said}). Check clientId, clientSecret and clientCertificate.`,
    );
  }
  if (status !== 200 || typeof value !== 'string' || !/^[!-~]+$/.test(value)) {
    throw unusable('token', `answered ${status} with no access token. Check tokenUrl`);
  }
  return { value, askedAt, lifetime: (Number(seconds) > 0 ? Number(seconds) : ASSUMED_SECONDS) * SECOND };
}

/** One token for all calls, in memory only. */
export class Tokens {
  private held?: Token;
  private asking?: Promise<Token>;

  constructor(
    private readonly client: Outbound,
    private readonly config: SdoConfig,
    private readonly clock: Clock,
    private readonly meter: Meter,
  ) {}

  async get(): Promise<string> {
    const early = this.valid(RENEWAL_MARGIN);
    if (early) return early;
    try {
      this.asking ??= this.meter('token', () => this.ask()).finally(() => (this.asking = undefined));
      return (await this.asking).value;
    } catch (error) {
      // A renewal that fails early stops no call.
      const late = this.valid(0);
      if (late) return late;
      throw error;
    }
  }

  /** With a value, only if it is still the one held: calls that are refused together renew it once. */
  forget(value = this.held?.value): void {
    if (this.held?.value === value) this.held = undefined;
  }

  private valid(margin: number): string | undefined {
    if (!this.held) return undefined;
    const { value, askedAt, lifetime } = this.held;
    return isRecent(askedAt, this.clock(), lifetime - Math.min(margin, lifetime / 2)) ? value : undefined;
  }

  private async ask(): Promise<Token> {
    const { tokenUrl, clientId, clientSecret, maxBodyMiB } = this.config;
    const askedAt = this.clock();
    const form = { grant_type: 'password', client_id: clientId, client_secret: clientSecret };
    const answer = await this.client
      .request(tokenUrl, {
        method: 'POST',
        headers: { 'content-type': 'application/x-www-form-urlencoded', accept: 'application/json' },
        body: new URLSearchParams(form).toString(),
      })
      .catch((error: OutboundError) => Promise.reject(unanswered('token', error, maxBodyMiB)));
    return (this.held = readToken(answer, askedAt));
  }
}
