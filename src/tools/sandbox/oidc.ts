// What the two stand-in providers share: oidc-provider, in memory, under Keycloak's paths.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Adapter, AdapterPayload, ClientMetadata, Configuration, Provider } from 'oidc-provider';
import { randomToken } from '../../domain/sessions/tokens.js';
import { prefixOf } from '../../platform/config/addresses.js';
import { presets } from '../../platform/config/presets.js';
import { OidcProvider } from '../../platform/oidc-provider.js';
import { newPrivateJwk } from '../../platform/pki/jwk.js';
import { logoutPage, problemPage } from './pages/forms.js';

const { paths } = presets.sas;

/** oidc-provider checks expiry itself, so a map is enough for a demo's lifetime. */
function memoryAdapter(): Adapter {
  const items = new Map<string, AdapterPayload>();
  const done = (): Promise<undefined> => Promise.resolve(undefined);
  return {
    upsert: (id, payload) => Promise.resolve(void items.set(id, payload)),
    find: (id) => Promise.resolve(items.get(id)),
    findByUid: (uid) => Promise.resolve([...items.values()].find((item) => item.uid === uid)),
    findByUserCode: done,
    consume: (id) => Promise.resolve(void Object.assign(items.get(id) ?? {}, { consumed: true })),
    destroy: (id) => Promise.resolve(void items.delete(id)),
    revokeByGrantId(grantId) {
      for (const [id, item] of items) if (item.grantId === grantId) items.delete(id);
      return done();
    },
  };
}

export function createProvider(
  name: 'sas' | 'psc',
  issuer: string,
  client: ClientMetadata,
  particulars: Configuration,
): Provider {
  return new OidcProvider(issuer, {
    adapter: memoryAdapter,
    clients: [{ token_endpoint_auth_method: 'client_secret_post', ...client }],
    jwks: { keys: [{ ...newPrivateJwk(), kid: randomUUID() }] },
    cookies: { keys: [randomToken()], names: { session: `sandbox-${name}` } },
    routes: {
      authorization: paths.authorization,
      token: paths.token,
      userinfo: paths.userinfo,
      jwks: paths.jwks,
      end_session: paths.endSession,
    },
    ttl: {
      AccessToken: 120,
      IdToken: 300,
      RefreshToken: 1800,
      Interaction: 3600,
      Session: 86400,
      Grant: 86400,
    },
    expiresWithSession: () => false,
    clientBasedCORS: () => false,
    interactions: { url: (_context, { uid }) => `/login/${name}/${uid}` },
    features: {
      devInteractions: { enabled: false },
      rpInitiatedLogout: {
        logoutSource: (context, form) => void (context.body = logoutPage(form)),
        postLogoutSuccessSource: (context) => context.redirect('/'),
      },
    },
    renderError(context, { error, error_description: detail }) {
      context.type = 'html';
      context.body = problemPage(context.status, detail ?? error);
    },
    ...particulars,
  });
}

/** The path of a request under the provider's issuer, or undefined if it is for something else. */
export function pathUnder({ issuer }: Provider, url = ''): string | undefined {
  const prefix = prefixOf(issuer);
  return url.startsWith(`${prefix}/`) ? url.slice(prefix.length) : undefined;
}

export function handOver(provider: Provider, request: IncomingMessage, response: ServerResponse): void {
  const url = pathUnder(provider, request.url) ?? '/';
  // The sandbox decides who logs in each time, so the provider must not recognise the last person.
  if (url.startsWith(paths.authorization ?? '')) {
    request.headers.cookie = request.headers.cookie?.replace(/(^|; )sandbox-[^;]*/g, '');
  }
  void provider.callback()(Object.assign(request, { originalUrl: request.url, url }), response);
}

/** Ends a login's interaction, with consent given in advance. It gives the URL where the browser resumes. */
export async function logIn(
  provider: Provider,
  request: IncomingMessage,
  response: ServerResponse,
  login: { accountId: string; acr: string; amr?: string[] },
): Promise<string> {
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId: login.accountId, clientId: String(params.client_id) });
  grant.addOIDCScope(String(params.scope));
  return provider.interactionResult(request, response, { login, consent: { grantId: await grant.save() } });
}
