import { createPublicKey } from 'node:crypto';
import { randomToken } from '../../domain/sessions/tokens.js';
import { clientAuthentication } from '../../partners/providers/authorization.js';
import { Connection } from '../../partners/providers/connection.js';
import { discover } from '../../partners/providers/metadata.js';
import { isHmac, type ProviderSettings } from '../../platform/config/providers.js';
import { explain } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { checkClientCertificate } from './certificates.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

const CREDENTIALS = {
  client_secret_post: 'clientSecret',
  client_secret_basic: 'clientSecret',
  private_key_jwt: 'clientKey',
  tls_client_auth: 'clientCertificate',
};

/** A login's token request, with a code that was never issued. RFC 6749, 5.2 says what each refusal means. */
async function probe(settings: ProviderSettings, connection: Connection, token: string): Promise<Finding> {
  const { key, issuer, clientId, clientAuth } = settings;
  const body = new URLSearchParams({
    ...settings.tokenParameters,
    grant_type: 'authorization_code',
    code: randomToken(),
    redirect_uri: settings.redirectUri,
    ...(settings.pkce && { code_verifier: randomToken() }),
  });
  const headers = new Headers({
    accept: 'application/json',
    'content-type': 'application/x-www-form-urlencoded',
  });
  const authenticate = clientAuthentication(settings, connection);
  await Promise.resolve(
    authenticate({ issuer, token_endpoint: token }, { client_id: clientId }, body, headers),
  );
  const response = await connection.fetch(token, {
    method: 'POST',
    headers: Object.fromEntries(headers),
    body,
  });
  const answer: unknown = await response.json().catch(() => undefined);
  const error = isRecord(answer) && typeof answer.error === 'string' ? answer.error : undefined;

  // Keycloak says unauthorized_client for a wrong secret.
  if (response.status === 401 || error === 'invalid_client' || error === 'unauthorized_client') {
    const said = /^\w{1,64}$/.test(error ?? '') ? error : `HTTP ${response.status}`;
    const fix = `Check clientId, ${CREDENTIALS[clientAuth]}, and that it expects clientAuth: ${clientAuth}`;
    return failure(key, `${issuer} refuses the client's credentials (${said}). ${fix}.`);
  }
  // A 403 is usually a filter on source addresses.
  if (response.status !== 400) throw new Error(`${token} answered ${response.status}`);
  return ok(key, `${issuer} answers, and does not refuse the client's credentials.`);
}

/** Calls what the gateway itself calls in a login, with the same trust, pins and credentials. */
async function reach(settings: ProviderSettings, connection: Connection): Promise<Finding> {
  const discovered = settings.discovery ? await discover(settings, connection) : undefined;
  const { token = discovered?.token_endpoint ?? '', jwks = discovered?.jwks_uri } = settings.endpoints;

  if (jwks !== undefined && !isHmac(settings.idTokenAlg)) {
    const response = await connection.fetch(jwks, { method: 'GET' });
    const body: unknown = await response.json().catch(() => undefined);
    if (!isRecord(body) || !Array.isArray(body.keys) || body.keys.length === 0) {
      throw new Error(`${jwks} answered ${response.status} with no key set`);
    }
  }
  return probe(settings, connection, token);
}

export function checkProvider(settings: ProviderSettings, now: number, offline: boolean): Promise<Finding[]> {
  const { key, issuer } = settings;
  return attempt(key, async () => {
    const connection = new Connection(settings);
    await connection.load();
    const findings = connection.certificate ? checkClientCertificate(key, connection.certificate, now) : [];
    if (settings.idTokenSignature === 'tls') {
      findings.push(warning(key, 'idTokenSignature is tls: the signatures of ID tokens are not verified.'));
    }
    if (connection.decryptionKey) {
      const { key: own, ...names } = connection.decryptionKey;
      const keys = [{ ...createPublicKey(own).export({ format: 'jwk' }), use: 'enc', ...names }];
      findings.push(
        ok(`${key}.decryptionKey`, `The provider needs this key set: ${JSON.stringify({ keys })}`),
      );
    }
    try {
      findings.push(offline ? ok(key, `${issuer} was not contacted.`) : await reach(settings, connection));
    } catch (error) {
      findings.push(failure(key, `${issuer} cannot be used from here: ${explain(error)}.`));
    }
    await connection.close();
    return findings;
  });
}
