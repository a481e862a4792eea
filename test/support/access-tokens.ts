// oidc-provider issuing JWT access tokens (RFC 9068) to an app that asks for them itself.
import { Browser } from './browser.js';
import { pki } from './gateway.js';
import { send } from './http.js';
import { CLIENT } from './provider.js';

export const AUDIENCE = 'urn:editor:agenda';

/** A provider's settings for `startDirectLogins`. `extra()` gives more claims for each access token. */
export const withBearer = (extra, bearer = {}) => ({
  bearer: { audience: AUDIENCE, ...bearer },
  provider: {
    configuration: {
      extraTokenClaims: extra,
      features: {
        resourceIndicators: {
          enabled: true,
          getResourceServerInfo: (_ctx, audience) => ({ audience, scope: '', accessTokenFormat: 'jwt' }),
        },
      },
    },
  },
});

/** The token endpoint's answer for the provider's current user, by the code flow. The gateway takes no part. */
export async function tokensFrom({ issuer }, webUrl, resource = AUDIENCE) {
  const { origin, pathname } = new URL(`${issuer}/protocol/openid-connect`);
  const client = { client_id: CLIENT.clientId, redirect_uri: `${webUrl}/callback`, resource };
  const query = new URLSearchParams({ ...client, response_type: 'code', scope: 'openid scope_all' });
  const { url } = await new Browser().follow(`${origin}${pathname}/auth?${query}`, {
    stopAt: (next) => next.startsWith(webUrl),
  });
  const grant = { grant_type: 'authorization_code', code: new URL(url).searchParams.get('code') };
  const answer = await send(origin, `${pathname}/token`, {
    ca: pki.root.cert,
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: String(new URLSearchParams({ ...client, ...grant, client_secret: CLIENT.clientSecret })),
  });
  if (answer.status !== 200) throw new Error(`No token: ${url} ${answer.text}`);
  return answer.body;
}
