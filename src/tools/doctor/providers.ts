import { Connection } from '../../partners/providers/connection.js';
import { discover } from '../../partners/providers/metadata.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import { explain } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { checkDates } from './certificates.js';
import { attempt, failure, type Finding, ok, warning } from './finding.js';

/** Calls what the gateway itself calls in a login, with the same trust and pins, and with no secret. */
async function reach(settings: ProviderSettings, connection: Connection): Promise<void> {
  const discovered = settings.discovery ? await discover(settings, connection) : undefined;
  const { token = discovered?.token_endpoint, jwks = discovered?.jwks_uri } = settings.endpoints;

  if (jwks !== undefined && settings.idTokenAlg !== 'HS256') {
    const response = await connection.fetch(jwks, { method: 'GET' });
    const body: unknown = await response.json().catch(() => undefined);
    if (!isRecord(body) || !Array.isArray(body.keys) || body.keys.length === 0) {
      throw new Error(`${jwks} answered ${response.status} with no key set`);
    }
  }
  if (token === undefined) return;
  // RFC 6749, 5.2: an empty request earns one of these. A 403 is usually a filter on source addresses.
  const { status } = await connection.fetch(token, { method: 'POST' });
  if (status !== 400 && status !== 401) throw new Error(`${token} answered ${status}`);
}

export function checkProvider(settings: ProviderSettings, now: number, offline: boolean): Promise<Finding[]> {
  const { key, issuer } = settings;
  return attempt(key, async () => {
    const connection = new Connection(settings);
    await connection.load();
    const findings = connection.certificate ? [checkDates(key, connection.certificate, now)] : [];
    if (settings.idTokenSignature === 'tls') {
      findings.push(warning(key, 'idTokenSignature is tls: the signatures of ID tokens are not verified.'));
    }
    try {
      if (!offline) await reach(settings, connection);
      findings.push(ok(key, offline ? `${issuer} was not contacted.` : `${issuer} answers.`));
    } catch (error) {
      findings.push(failure(key, `${issuer} cannot be used from here: ${explain(error)}.`));
    }
    await connection.close();
    return findings;
  });
}
