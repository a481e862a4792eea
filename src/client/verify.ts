import { createRemoteJWKSet, jwtVerify } from 'jose';
import { Webhook } from 'standardwebhooks';
import type { SlotRequest } from './slot-types.js';
import type { Identity, WebhookMessage } from './types.js';

export interface IdentityVerifierOptions {
  /** `web.baseUrl`, as the configuration writes it. */
  issuer: string;
  /** `app.baseUrl`, as the configuration writes it. */
  audience: string;
  /** By default, `<issuer>/jwks.json`. */
  jwksUrl?: string;
}

export interface HeaderIdentity extends Identity {
  /** What was too large for a header, such as `claims.SubjectRefPro`. `GET /sessions/{id}` has it. */
  omitted?: string[];
}

type IdentityVerifier = (
  token: string | string[] | null | undefined,
  expected?: { appOrigin?: string },
) => Promise<HeaderIdentity>;

/**
 * Gives a function that verifies the `X-Sas-Identity` header. It rejects if the header is absent, forged or expired,
 * or was made for another origin than `appOrigin`.
 */
export function createIdentityVerifier({
  issuer,
  audience,
  jwksUrl = `${issuer.replace(/\/+$/, '')}/jwks.json`,
}: IdentityVerifierOptions): IdentityVerifier {
  if (!audience) throw new TypeError('audience is required: give app.baseUrl.');
  // A short cool-down, so that an emergency rotation of the gateway's key is followed at once.
  const keys = createRemoteJWKSet(new URL(jwksUrl), { cooldownDuration: 1000, cacheMaxAge: 60_000 });
  return async (token, { appOrigin } = {}) => {
    const options = { algorithms: ['ES256'], issuer, audience, clockTolerance: 5, requiredClaims: ['exp'] };
    const { payload } = await jwtVerify<Identity>(String(token), keys, options);
    if (appOrigin !== undefined) {
      const [made, expected] = [payload.appOrigin ?? audience, appOrigin].map((url) => new URL(url).origin);
      if (made !== expected) throw new Error(`This identity was made for ${made}, not for ${expected}.`);
    }
    return payload;
  };
}

type RequestHeaders = Headers | Record<string, string | string[] | undefined>;

function verifySigned(secret: string, body: string | Uint8Array, headers: RequestHeaders): unknown {
  if (typeof body !== 'string' && !ArrayBuffer.isView(body)) {
    throw new TypeError('The signature covers the raw body: pass it before any JSON parsing.');
  }
  const pairs = headers instanceof Headers ? [...headers] : Object.entries(headers);
  const flat = Object.fromEntries(pairs.map(([name, value]) => [name, String(value ?? '')]));
  const text = typeof body === 'string' ? body : new TextDecoder().decode(body);
  return new Webhook(secret).verify(text, flat);
}

/** Verifies a webhook from its raw body, before any JSON parsing. It throws if the signature or time is wrong. */
export function verifyWebhook<Asked = never>(
  secret: string,
  body: string | Uint8Array,
  headers: RequestHeaders,
): WebhookMessage | NoInfer<Asked> {
  return verifySigned(secret, body, headers) as WebhookMessage;
}

/** Verifies a slot request in the same way, with `app.slots.secret`. */
export function verifySlotRequest(
  secret: string,
  body: string | Uint8Array,
  headers: RequestHeaders,
): SlotRequest {
  return verifySigned(secret, body, headers) as SlotRequest;
}
