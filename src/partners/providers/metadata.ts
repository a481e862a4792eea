import * as oidc from 'openid-client';
import { HOUR, isRecent, MINUTE } from '../../platform/clock.js';
import { isSecureUrl } from '../../platform/config/addresses.js';
import type { Endpoints } from '../../platform/config/presets.js';
import { isPlainHttp, neededEndpoints, type ProviderSettings } from '../../platform/config/providers.js';
import { explain, Fault } from '../../platform/errors.js';
import { singleFlight } from '../../platform/job.js';
import type { Services } from '../../platform/services.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import type { Connection } from './connection.js';

const FIELDS = {
  authorization: 'authorization_endpoint',
  token: 'token_endpoint',
  userinfo: 'userinfo_endpoint',
  jwks: 'jwks_uri',
  endSession: 'end_session_endpoint',
} as const satisfies Record<keyof Endpoints, string>;

const FRESH_FOR = 12 * HOUR;

interface Discovered {
  metadata: oidc.ServerMetadata;
  at: number;
}

function configured({ issuer, endpoints, requireIss }: ProviderSettings): oidc.ServerMetadata {
  const fields = Object.entries(endpoints).map(
    ([name, url]) => [FIELDS[name as keyof Endpoints], url] as const,
  );
  return {
    issuer,
    ...Object.fromEntries(fields),
    // RFC 9207. openid-client always compares an `iss` that is there; this makes it refuse a callback without one.
    ...(requireIss && { authorization_response_iss_parameter_supported: true }),
  };
}

/** The first field that a login needs from this document, and cannot safely use. */
function unusableField(settings: ProviderSettings, metadata: oidc.ServerMetadata): string | undefined {
  return neededEndpoints(settings)
    .filter((endpoint) => !settings.endpoints[endpoint])
    .map((endpoint) => FIELDS[endpoint])
    .find((field) => {
      const url: unknown = metadata[field];
      return (
        typeof url !== 'string' || !isSecureUrl(url) || (isPlainHttp(url) && !isPlainHttp(settings.issuer))
      );
    });
}

/** Fetches the discovery document, and refuses one that a login could not safely use. */
export async function discover(
  settings: ProviderSettings,
  connection: Connection,
): Promise<oidc.ServerMetadata> {
  const found = await oidc.discovery(new URL(settings.issuer), settings.clientId, undefined, undefined, {
    [oidc.customFetch]: connection.fetch,
    execute: isPlainHttp(settings.issuer) ? [oidc.allowInsecureRequests] : [],
  });
  const metadata: oidc.ServerMetadata = found.serverMetadata();
  const field = unusableField(settings, metadata);
  if (field) throw new Error(`the discovery document has no https:// ${field}`);
  return metadata;
}

/**
 * A provider's endpoints: from the configuration alone (ANSSI R48) unless discovery is on. A discovered document
 * is kept in the database, and stays in use for as long as no newer one can be had.
 */
export function metadataSource(
  settings: ProviderSettings,
  connection: Connection,
  { store, clock, log }: Services,
): () => Promise<oidc.ServerMetadata> {
  const fixed = configured(settings);
  if (!settings.discovery) return () => Promise.resolve(fixed);

  const key = `discovery ${settings.issuer}`;
  let known: Discovered | undefined;
  let triedAt = -Infinity;

  return singleFlight(async () => {
    if (!known) {
      // It may have been stored under a configuration that needed fewer endpoints.
      const stored = await store.read((db) => getSetting<Discovered>(db, key));
      if (stored && !unusableField(settings, stored.metadata)) known = stored;
    }
    if (!known || !(isRecent(known.at, clock(), FRESH_FOR) || isRecent(triedAt, clock(), MINUTE))) {
      triedAt = clock();
      try {
        known = { metadata: await discover(settings, connection), at: clock() };
        await store.write((tx) => putSetting(tx, key, known));
      } catch (cause) {
        if (!known) throw new Fault('provider-error', `Discovery failed: ${explain(cause)}`, { cause });
        log.warn(
          { err: cause, provider: settings.name },
          'discovery failed; the cached document stays in use',
        );
      }
    }
    return { ...known.metadata, ...fixed };
  });
}
